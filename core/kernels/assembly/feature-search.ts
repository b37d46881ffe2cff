import { codeAt, ENTRY, endOfCode, groupAt, rowsAt } from "./entries";
import {
  bestRecord,
  binsOf,
  categorySmoothing,
  classes,
  entries,
  groups,
  isCategory,
  minCategoryRows,
  nodeBins,
  sides,
  spareEntries,
} from "./forest-rules";
import { classWeight, cutEntry, cutRows, nodeRows, nodeSum, nodeWeight, present, presentClass, scan } from "./impurity";
import { IN_SET, MISSING_LEFT, MISSING_RIGHT, SPLIT_BYTES } from "./records";
import { sortEntries } from "./sort";
import { quantileOf } from "./split-search";

// The best cut of one feature's entries in the open node. Candidates and ties are those of split-search.ts.

/** How many categories the last search ranked. */
export let ranked: u32 = 0;
let lastLeft: usize = 0;
let leftRows: u32 = 0;
let missingLeft: bool = false;

function rowsBetween(start: usize, end: usize): u32 {
  let rows: u32 = 0;
  for (let at = start; at < end; at += ENTRY) rows += rowsAt(at);
  return rows;
}

function groupByQuantile(start: usize, end: usize): void {
  let distinct: u32 = 0;
  for (let at = start; at < end; at = endOfCode(at, end)) distinct++;
  if (distinct <= nodeBins) return;
  const total = f64(rowsBetween(start, end));
  for (let at = start, before: f64 = 0; at < end; ) {
    const next = endOfCode(at, end);
    const after = before + f64(rowsBetween(at, next));
    for (; at < next; at += ENTRY) store<u16>(at, u32(quantileOf(before, after, total, nodeBins)), 22);
    before = after;
  }
}

function searchNumber(end: usize): f64 {
  const numbers = codeAt(entries) === 0 ? endOfCode(entries, end) : entries;
  if (numbers === end) return 0;
  if (nodeBins) groupByQuantile(numbers, end);
  const gain = scan(numbers, end, true);
  lastLeft = cutEntry;
  missingLeft = numbers === entries && u64(cutRows) * 2 > u64(nodeRows);
  const otherGain = numbers === entries ? 0 : scan(entries, end, true);
  if (otherGain <= gain) return gain;
  lastLeft = cutEntry;
  missingLeft = true;
  return otherGain;
}

function heaviestClass(): u32 {
  let heaviest = presentClass(0);
  for (let at: u32 = 1; at < present; at++)
    if (classWeight(presentClass(at)) > classWeight(heaviest)) heaviest = presentClass(at);
  return heaviest;
}

function rankKey(sum: i64, weight: i64, whole: i64): f64 {
  const prior = (categorySmoothing * f64(nodeWeight)) / f64(nodeRows);
  return ((f64(whole) / f64(nodeWeight)) * f64(weight) - f64(sum)) / (f64(weight) + prior);
}

function isRanked(start: usize, end: usize): bool {
  return codeAt(start) !== 0 && f64(rowsBetween(start, end)) >= minCategoryRows;
}

/**
 * Ranks categories by their smoothed mean label, or share of the node's heaviest class, as (key, first entry) at
 * the address that it returns. Missing and the rare ones are ranked together, with a first entry of 0.
 */
function rankCategories(end: usize): usize {
  const target = classes ? heaviestClass() : 0;
  const whole = classes ? classWeight(target) : nodeSum;
  let restSum = whole;
  let restWeight = nodeWeight;
  let out = groups;
  for (let at = entries; at < end; ) {
    const next = endOfCode(at, end);
    if (isRanked(at, next)) {
      let sum: i64 = 0;
      let weight: i64 = 0;
      store<u32>(out, at, 8);
      for (; at < next; at += ENTRY) {
        sum += classes ? load<i64>(at, 8) * i64(load<u32>(at) === target) : load<i64>(at);
        weight += load<i64>(at, 8);
      }
      store<f64>(out, rankKey(sum, weight, whole));
      restSum -= sum;
      restWeight -= weight;
      out += 16;
    }
    at = next;
  }
  if (restWeight !== 0) {
    store<f64>(out, rankKey(restSum, restWeight, whole));
    store<u32>(out, 0, 8);
    out += 16;
  }
  ranked = u32(out - groups) >> 4;
  return sortEntries(groups, out, out - groups);
}

function copyEntries(start: usize, end: usize, out: usize, code: u32, rank: u32): usize {
  for (let at = start; at < end; at += ENTRY, out += ENTRY) {
    v128.store(out, v128.load(at));
    store<u32>(out, rowsAt(at), 16);
    store<u32>(out, code | (rank << 16), 20);
  }
  return out;
}

function searchCategories(end: usize): f64 {
  const ranking = rankCategories(end);
  let out = spareEntries;
  for (let rank: u32 = 0; rank < ranked; rank++) {
    const first = usize(load<u32>(ranking + (rank << 4), 8));
    if (first) out = copyEntries(first, endOfCode(first, end), out, codeAt(first), rank);
    else
      for (let at = entries; at < end; at = endOfCode(at, end))
        if (!isRanked(at, endOfCode(at, end))) out = copyEntries(at, endOfCode(at, end), out, 0, rank);
  }
  const gain = scan(spareEntries, out, false);
  lastLeft = cutEntry;
  leftRows = cutRows;
  return gain;
}

/** Returns the gain, which is not positive if there is no cut. */
export function searchFeature(feature: u32, end: usize): f64 {
  ranked = 0;
  return isCategory(feature) ? searchCategories(end) : searchNumber(end);
}

/** The listed side is the one without the missing and rare cells or, if there are none, the smaller one. */
function listCategories(end: usize): u32 {
  const last = spareEntries + (end - entries);
  let flip = u64(leftRows) * 2 > u64(nodeRows);
  for (let at = spareEntries; at < last; at += ENTRY) if (codeAt(at) === 0) flip = groupAt(at) <= groupAt(lastLeft);
  const stop = flip ? last : lastLeft + ENTRY;
  for (let at = flip ? lastLeft + ENTRY : spareEntries; at < stop; at += ENTRY) store<u8>(sides + codeAt(at), 1);
  let count: u32 = 0;
  for (let at = entries; at < end; at += ENTRY) {
    store<u16>(bestRecord + SPLIT_BYTES + (count << 1), codeAt(at) - 1);
    count += load<u8>(sides + codeAt(at));
    store<u8>(sides + codeAt(at), 0);
  }
  return count;
}

/** Writes the last search's cut to `bestRecord`. In a run of empty bins it falls in the middle. */
export function keepCut(feature: u32, end: usize, gain: f64): void {
  const kind = isCategory(feature) ? IN_SET : missingLeft ? MISSING_LEFT : MISSING_RIGHT;
  store<u32>(bestRecord, (feature << 3) | kind);
  store<u32>(bestRecord, 0, 4);
  store<f64>(bestRecord, gain, 8);
  if (kind === IN_SET) store<u16>(bestRecord, listCategories(end), 16);
  else {
    const next = lastLeft + ENTRY;
    store<u16>(bestRecord, (next < end ? (codeAt(lastLeft) + codeAt(next) - 1) >> 1 : binsOf(feature) - 1) - 1, 16);
  }
}
