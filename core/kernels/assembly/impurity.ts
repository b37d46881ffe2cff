import { codeAt, ENTRY, groupAt, rowsAt } from "./entries";
import {
  cellBytes,
  classes,
  classSlots,
  isCounting,
  isGini,
  l2,
  minLeafRows,
  minLeafWeight,
  sumUnit,
  weightUnit,
} from "./forest-rules";
import { scalarLog } from "./math";

// The open node, and the scans that score its cuts. A score depends on each side's integer sums alone.

export let nodeRows: u32 = 0;
export let nodeWeight: i64 = 0;
export let nodeSum: i64 = 0;
/** How many classes have weight. `presentClass` gives them in ascending order. */
export let present: u32 = 0;
/** The last entry that goes left in the last scan that gained anything, and the rows up to it. */
export let cutEntry: usize = 0;
export let cutRows: u32 = 0;

let nodeTerms: i64 = 0;
/** Weights are scaled so that their node has 2^30, and counts are taken as they are. */
let termScale: f64 = 1;
let isTabled: bool = false;

const BIT: f64 = 16777216;
const TABLED: u32 = 16384;
const ENTROPY_TERMS = memory.data(TABLED * 8, 16);

function entropyTerm(x: f64): i64 {
  return x > 0 ? i64(x * scalarLog(x) * (Math.LOG2E * BIT)) : 0;
}

/** x log2 x or x^2, as an integer, so that a sum of terms can be updated a class at a time in any order. */
function term(weight: i64): i64 {
  if (isTabled) return load<i64>(usize(weight) << 3, ENTROPY_TERMS);
  const x = f64(weight) * termScale;
  return isGini ? i64(x * x) : entropyTerm(x);
}

// A class's slot is five i64: its weight in the node and on the left, and its terms on the left and the right.
// The fifth of slot i is the i-th class that is present.
const SLOT: usize = 40;

export function presentClass(position: u32): u32 {
  return load<u32>(classSlots + position * SLOT, 32);
}

export function classWeight(own: u32): i64 {
  return load<i64>(classSlots + own * SLOT);
}

export function openNode(cell: usize): void {
  nodeRows = load<u32>(cell + cellBytes - 8);
  nodeSum = load<i64>(cell);
  nodeWeight = classes ? 0 : load<i64>(cell, 8);
  present = 0;
  for (let own: u32 = 0; own < classes; own++) {
    const weight = load<i64>(cell + (own << 3));
    store<i64>(classSlots + own * SLOT, weight);
    store<u32>(classSlots + present * SLOT, own, 32);
    present += u32(weight !== 0);
    nodeWeight += weight;
  }
  if (present < 2) return;
  termScale = isCounting ? 1 : 1073741824.0 / f64(nodeWeight);
  isTabled = isCounting && !isGini && nodeWeight < i64(TABLED);
  if (isTabled && load<i64>(16, ENTROPY_TERMS) === 0)
    for (let x: u32 = 0; x < TABLED; x++) store<i64>(x << 3, entropyTerm(f64(x)), ENTROPY_TERMS);
  nodeTerms = 0;
  for (let at: u32 = 0; at < present; at++) nodeTerms += term(classWeight(presentClass(at)));
}

/** Weight times entropy in bits or Gini's index; or the squared deviations, given the limbs of the sum of squares. */
export function nodeError(limbs: usize): f64 {
  const weight = f64(nodeWeight);
  if (isGini) return (weight - f64(nodeTerms) / (weight * termScale * termScale)) * weightUnit;
  if (classes) return (f64(term(nodeWeight) - nodeTerms) / (BIT * termScale)) * weightUnit;
  let squares: f64 = 0;
  for (let limb: u32 = 28; limb < 42; limb++)
    squares += f64(load<i64>(limbs + (limb << 3))) * reinterpret<f64>(i64(32 * limb - 51) << 52);
  return max(0, squares - (f64(nodeSum) * f64(nodeSum)) / weight) * sumUnit * (sumUnit / weightUnit);
}

function mayCutAfter(entry: usize, rows: u32, weight: i64, isNumber: bool): bool {
  return (
    groupAt(entry) !== groupAt(entry + ENTRY) &&
    !(isNumber && codeAt(entry) === 0) &&
    min(rows, nodeRows - rows) >= minLeafRows &&
    f64(min(weight, nodeWeight - weight)) * weightUnit >= minLeafWeight
  );
}

function scanClasses(start: usize, end: usize, isNumber: bool): f64 {
  const slots = classSlots;
  for (let at: u32 = 0; at < present; at++) {
    const slot = slots + presentClass(at) * SLOT;
    v128.store(slot, i64x2.splat(0), 8);
    store<i64>(slot, term(load<i64>(slot)), 24);
  }
  const total = nodeWeight;
  const scale = termScale;
  const ownScore = isGini ? f64(nodeTerms) / (f64(total) * scale) : f64(nodeTerms - term(total));
  // Each term is rounded, so a gain within a few of their last digits is none.
  const floor = ownScore + (isGini ? 1e-14 * f64(total) * scale : f64(3 * present + 3) + 1e-14 * f64(term(total)));
  let best = floor;
  let leftTerms: i64 = 0;
  let rightTerms = nodeTerms;
  let weight: i64 = 0;
  let rows: u32 = 0;
  for (let at = start; at < end; at += ENTRY) {
    const slot = slots + load<u32>(at) * SLOT;
    const left = load<i64>(slot, 8) + load<i64>(at, 8);
    const leftTerm = term(left);
    const rightTerm = term(load<i64>(slot) - left);
    leftTerms += leftTerm - load<i64>(slot, 16);
    rightTerms += rightTerm - load<i64>(slot, 24);
    store<i64>(slot, left, 8);
    store<i64>(slot, leftTerm, 16);
    store<i64>(slot, rightTerm, 24);
    weight += load<i64>(at, 8);
    rows += rowsAt(at);
    const score = isGini
      ? f64(leftTerms) / (f64(weight) * scale) + f64(rightTerms) / (f64(total - weight) * scale)
      : f64(leftTerms + rightTerms - term(weight) - term(total - weight));
    if (score > best && mayCutAfter(at, rows, weight, isNumber)) {
      best = score;
      cutEntry = at;
      cutRows = rows;
    }
  }
  return best > floor ? ((best - ownScore) / (isGini ? scale : BIT * scale)) * weightUnit : 0;
}

/** A row's weighted label is off by up to half a unit for each of its at most sixteen draws. */
function differsBeyondRounding(sum: i64, weight: i64, rows: u32): bool {
  const left = f64(sum) / f64(weight);
  const right = f64(nodeSum - sum) / f64(nodeWeight - weight);
  const rounding = 8 * (f64(rows) / f64(weight) + f64(nodeRows - rows) / f64(nodeWeight - weight));
  return abs(left - right) > rounding + 1e-14 * abs(left);
}

/** The score is that of `scoreCandidates`, which does not cancel when the labels share an offset. */
function scanMeans(start: usize, end: usize, isNumber: bool): f64 {
  const penalty = l2 / weightUnit;
  const totalSum = nodeSum;
  const total = nodeWeight;
  let best: f64 = 0;
  let bestSum: i64 = 0;
  let bestWeight: i64 = 0;
  let sum: i64 = 0;
  let weight: i64 = 0;
  let rows: u32 = 0;
  for (let at = start; at < end; at += ENTRY) {
    sum += load<i64>(at);
    weight += load<i64>(at, 8);
    rows += rowsAt(at);
    const a = f64(weight) + penalty;
    const b = f64(total - weight) + penalty;
    const contrast = f64(sum) * b - f64(totalSum - sum) * a;
    const score = (contrast * contrast) / (a * b);
    if (score > best && mayCutAfter(at, rows, weight, isNumber)) {
      best = score;
      bestSum = sum;
      bestWeight = weight;
      cutEntry = at;
      cutRows = rows;
    }
  }
  if (best === 0 || !differsBeyondRounding(bestSum, bestWeight, cutRows)) return 0;
  const ownScore = (f64(totalSum) * f64(totalSum)) / (f64(total) + penalty);
  return ((best - ownScore * penalty) / (f64(total) + 2 * penalty)) * sumUnit * (sumUnit / weightUnit);
}

/** Moves entries to the left side one by one. Returns the best cut's gain, and of equals takes the first. */
export function scan(start: usize, end: usize, isNumber: bool): f64 {
  store<u16>(end, groupAt(end - ENTRY) ^ 1, 22);
  return classes ? scanClasses(start, end, isNumber) : scanMeans(start, end, isNumber);
}
