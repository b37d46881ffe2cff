import { both } from "./math";
import { sortEntries } from "./sort";
import { boundOf, openBounds } from "./split-bound";

// `rules` is eight doubles, in the order that `readRules` gives. Code 0 of every feature is missing.
// `work` has 96 bytes for each bin of the widest feature, and 256 more.

let gradientUnit: f64 = 0;
let hessianUnit: f64 = 0;
let l2: f64 = 0;
let minLeafRows: f64 = 0;
let minLeafHessian: f64 = 0;
let minCategoryRows: f64 = 0;
let categorySmoothing: f64 = 0;
let nodeBins: u32 = 0;

function readRules(rules: usize): void {
  gradientUnit = load<f64>(rules);
  hessianUnit = load<f64>(rules, 8);
  l2 = load<f64>(rules, 16);
  minLeafRows = load<f64>(rules, 24);
  minLeafHessian = load<f64>(rules, 32);
  minCategoryRows = load<f64>(rules, 40);
  categorySmoothing = load<f64>(rules, 48);
  nodeBins = u32(load<f64>(rules, 56));
}

let bestScore: f64 = 0;
let bestCandidate: i32 = 0;

/**
 * Scores every candidate, two at a time, and keeps the first that beats `bestScore`. With a and b the
 * sides' hessians plus l2, the score is (GL b - GR a)^2 / (a b). That is the usual gain times a + b, less
 * a constant of the node, and it does not cancel when all gradients share a large offset.
 */
function scoreCandidates(prefixes: usize, plane: usize, count: u32, extra: usize, total: usize): bool {
  const totalGradient = v128.load64_splat(total);
  const totalHessian = v128.load64_splat(total, 8);
  const mostRows = both(load<f64>(total, 16) - minLeafRows);
  const fewestRows = both(minLeafRows);
  const leastHessian = both(minLeafHessian);
  const penalty = both(l2);
  const extraGradient = v128.load64_splat(extra);
  const extraHessian = v128.load64_splat(extra, 8);
  const extraRows = v128.load64_splat(extra, 16);
  let best = both(bestScore);
  let improved = false;
  for (let i: u32 = 0; i < count; i += 2) {
    const at = prefixes + (i << 3);
    const leftGradient = f64x2.add(v128.load(at), extraGradient);
    const leftHessian = f64x2.add(v128.load(at + plane), extraHessian);
    const leftRows = f64x2.add(v128.load(at + 2 * plane), extraRows);
    const rightHessian = f64x2.sub(totalHessian, leftHessian);
    const a = f64x2.add(leftHessian, penalty);
    const b = f64x2.add(rightHessian, penalty);
    const contrast = f64x2.sub(f64x2.mul(leftGradient, b), f64x2.mul(f64x2.sub(totalGradient, leftGradient), a));
    const enoughRows = v128.and(f64x2.ge(leftRows, fewestRows), f64x2.le(leftRows, mostRows));
    const allowed = v128.and(enoughRows, f64x2.ge(f64x2.pmin(leftHessian, rightHessian), leastHessian));
    const score = v128.and(f64x2.div(f64x2.mul(contrast, contrast), f64x2.mul(a, b)), allowed);
    if (!v128.any_true(f64x2.gt(score, best))) continue;
    const second = f64x2.extract_lane(score, 1) > f64x2.extract_lane(score, 0);
    bestScore = second ? f64x2.extract_lane(score, 1) : f64x2.extract_lane(score, 0);
    bestCandidate = i + u32(second);
    best = both(bestScore);
    improved = true;
  }
  return improved;
}

function storeSums(target: usize, gradient: i64, hessian: i64, rows: i64): void {
  store<f64>(target, f64(gradient) * gradientUnit);
  store<f64>(target, f64(hessian) * hessianUnit, 8);
  store<f64>(target, f64(rows), 16);
}

const NOTHING = memory.data(24, 8);
const MISSING = memory.data(24, 8);
const TOTAL = memory.data(24, 8);

/** Which of a node's own `bins` quantiles the middle of a cell is in, from the rows before and after it. */
export function quantileOf(before: f64, after: f64, total: f64, bins: u32): f64 {
  return floor(((before + after) * f64(bins)) / (2 * total));
}

/** Rules out the candidates that have one quantile on both sides. `rows` are their running counts. */
function keepQuantiles(rows: usize, count: u32): void {
  const last = rows + ((count - 1) << 3);
  const total = load<f64>(last);
  for (let at = rows, before: f64 = 0; at < last; at += 8) {
    const after = load<f64>(at);
    if (quantileOf(before, after, total, nodeBins) === quantileOf(after, load<f64>(at, 8), total, nodeBins))
      store<f64>(at, Infinity);
    before = after;
  }
}

/** The best cut of cells in their order. Ties go to the lower cut, and then to missing on the right. */
function searchInOrder(cells: usize, bins: u32, isNumber: bool, work: usize, result: usize): void {
  const plane: usize = (bins + 2) << 3;
  const codes = work + 3 * plane;
  let gradient: i64 = 0;
  let hessian: i64 = 0;
  let rows: i64 = 0;
  let count: u32 = 0;
  for (let bin: u32 = 1; bin < bins; bin++) {
    const cell = cells + bin * 24;
    const at = work + (count << 3);
    gradient += load<i64>(cell);
    hessian += load<i64>(cell, 8);
    rows += load<i64>(cell, 16);
    store<f64>(at, f64(gradient) * gradientUnit);
    store<f64>(at + plane, f64(hessian) * hessianUnit);
    store<f64>(at + 2 * plane, f64(rows));
    store<u32>(codes + (count << 2), bin);
    count += u32(load<i64>(cell, 16) !== 0);
  }
  store<f64>(work + 2 * plane + (count << 3), Infinity);
  if (isNumber && nodeBins && count > nodeBins) keepQuantiles(work + 2 * plane, count);
  const missingRows = load<i64>(cells, 16);
  gradient += load<i64>(cells);
  hessian += load<i64>(cells, 8);
  rows += missingRows;
  storeSums(TOTAL, gradient, hessian, rows);
  storeSums(MISSING, load<i64>(cells), load<i64>(cells, 8), missingRows);

  bestScore = 0;
  scoreCandidates(work, plane, count, NOTHING, TOTAL);
  let missingLeft = missingRows !== 0 && scoreCandidates(work, plane, count, MISSING, TOTAL);
  store<f64>(result, bestScore);
  if (bestScore === 0) {
    storeSums(result + 24, gradient, hessian, rows);
    storeSums(result + 48, 0, 0, 0);
    return;
  }

  // The cut falls in the middle of a run of empty bins, or after every bin if only missing goes right.
  const last = load<u32>(codes + (bestCandidate << 2));
  const cut = u32(bestCandidate) + 1 < count ? (last + load<u32>(codes + (bestCandidate << 2), 4) - 1) >> 1 : bins - 1;
  let leftGradient: i64 = 0;
  let leftHessian: i64 = 0;
  let leftRows: i64 = 0;
  for (let cell = cells + (missingLeft ? 0 : 24); cell <= cells + last * 24; cell += 24) {
    leftGradient += load<i64>(cell);
    leftHessian += load<i64>(cell, 8);
    leftRows += load<i64>(cell, 16);
  }
  if (missingRows === 0) missingLeft = leftRows * 2 > rows;
  store<f64>(result, f64(cut), 8);
  store<f64>(result, f64(missingLeft), 16);
  storeSums(result + 24, leftGradient, leftHessian, leftRows);
  storeSums(result + 48, gradient - leftGradient, hessian - leftHessian, rows - leftRows);
}

/** Missing, with the categories too rare in this node to be ranked. It takes code 0. */
const REST = memory.data(24, 8);

function cellOf(cells: usize, code: u32): usize {
  return code ? cells + code * 24 : REST;
}

/**
 * Orders a node's categories by their smoothed mean gradient (Fisher, 1958), as 16-byte entries at
 * `work` whose second half is the code. Returns their count.
 */
export function rankCategories(cells: usize, bins: u32, rules: usize, work: usize): u32 {
  readRules(rules);
  const fewest = i64(ceil(minCategoryRows));
  let sums = v128.load(cells);
  let rows = load<i64>(cells, 16);
  let end = work;
  for (let code: u32 = 1, cell = cells + 24; code < bins; code++, cell += 24) {
    sums = i64x2.add(sums, v128.load(cell));
    rows += load<i64>(cell, 16);
    store<u32>(end, code, 8);
    end += usize(load<i64>(cell, 16) >= fewest) << 4;
  }
  const gradient = i64x2.extract_lane(sums, 0);
  const hessian = i64x2.extract_lane(sums, 1);
  let restRows = rows;
  for (let entry = work; entry < end; entry += 16) {
    const cell = cells + load<u32>(entry, 8) * 24;
    sums = i64x2.sub(sums, v128.load(cell));
    restRows -= load<i64>(cell, 16);
  }
  v128.store(REST, sums);
  store<i64>(REST, restRows, 16);
  if (load<i64>(REST, 16) !== 0) {
    store<u32>(end, 0, 8);
    end += 16;
  }
  // Smoothing adds average rows of the node, so it means the same for every objective and weight.
  const mean = hessian ? f64(gradient) / f64(hessian) : 0;
  const prior = rows ? (categorySmoothing * f64(hessian)) / f64(rows) : 0;
  for (let entry = work; entry < end; entry += 16) {
    const cell = cellOf(cells, load<u32>(entry, 8));
    const weight = f64(load<i64>(cell, 8));
    store<f64>(entry, weight + prior > 0 ? (f64(load<i64>(cell)) - mean * weight) / (weight + prior) : 0);
  }
  const sorted = sortEntries(work, end, end - work);
  for (let at: usize = 0; at < end - work; at += 16) v128.store(work + at, v128.load(sorted + at));
  return u32(end - work) >> 4;
}

function searchCategories(cells: usize, bins: u32, rules: usize, work: usize, result: usize): void {
  const count = rankCategories(cells, bins, rules, work);
  const ranked = work + (count << 4);
  memory.fill(ranked, 0, 24);
  for (let rank: u32 = 0; rank < count; rank++) {
    const cell = cellOf(cells, load<u32>(work + (rank << 4), 8));
    v128.store(ranked + rank * 24, v128.load(cell), 24);
    store<i64>(ranked + rank * 24, load<i64>(cell, 16), 40);
  }
  searchInOrder(ranked, count + 1, false, ranked + (count + 1) * 24, result);
  store<f64>(result, f64(count), 16);
}

/**
 * The best split of each feature. `features` has three u32 for each: its cells' byte offset, its bins,
 * and 1 for categories. Each result is nine doubles: the score (0 for none), the last code or rank that
 * goes left, 1 if missing goes left (for categories, how many were ranked), and (gradient, hessian, rows) of the left and of the right side.
 */
export function findSplits(
  histogram: usize,
  features: usize,
  count: u32,
  rules: usize,
  work: usize,
  results: usize,
): void {
  readRules(rules);
  for (let i: u32 = 0; i < count; i++) {
    const feature = features + i * 12;
    const cells = histogram + load<u32>(feature);
    if (load<u32>(feature, 8)) searchCategories(cells, load<u32>(feature, 4), rules, work, results + i * 72);
    else searchInOrder(cells, load<u32>(feature, 4), true, work, results + i * 72);
  }
}

/** Scores within this of each other may be in another order once they are gains. */
const NEARLY: f64 = 1 - 1e-9;

/**
 * The same for one node, leaving out the numeric features that cannot be the best of them. Lists the positions that
 * it searched at `searched`, as ascending u32, and returns their count.
 */
export function findBestSplits(
  histogram: usize,
  features: usize,
  count: u32,
  rules: usize,
  work: usize,
  results: usize,
  searched: usize,
): u32 {
  readRules(rules);
  let bar = openBounds(
    histogram + load<u32>(features),
    load<u32>(features, 4),
    gradientUnit,
    hessianUnit,
    l2,
    minLeafRows,
  );
  let likeliest = count;
  let most = bar * NEARLY;
  for (let i: u32 = 0; i < count; i++) {
    const feature = features + i * 12;
    if (load<u32>(feature, 8)) continue;
    const bound = boundOf(histogram + load<u32>(feature), load<u32>(feature, 4));
    store<f64>(results + i * 72, bound);
    if (bound <= most) continue;
    most = bound;
    likeliest = i;
  }
  if (likeliest < count) {
    findSplits(histogram, features + likeliest * 12, 1, rules, work, results + likeliest * 72);
    bar = max(bar, load<f64>(results + likeliest * 72));
  }
  let end = searched;
  for (let i: u32 = 0; i < count; i++) {
    const isCategory = load<u32>(features + i * 12, 8) !== 0;
    if (i !== likeliest) {
      if (!isCategory && load<f64>(results + i * 72) <= bar * NEARLY) continue;
      findSplits(histogram, features + i * 12, 1, rules, work, results + i * 72);
      if (!isCategory) bar = max(bar, load<f64>(results + i * 72));
    }
    store<u32>(end, i);
    end += 4;
  }
  return u32(end - searched) >> 2;
}
