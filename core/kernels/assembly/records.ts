import {
  binsOf,
  centre,
  classes,
  columnOf,
  isSparse,
  l2,
  matches,
  priors,
  rowBytes,
  rowMajorOf,
  sides,
  spareRows,
  sparseBlock,
  sumUnit,
  usualOf,
  weightUnit,
} from "./forest-rules";
import { classWeight, nodeRows, nodeSum, nodeWeight, present, presentClass } from "./impurity";
import { matchEntries } from "./sparse-columns";

// A packed tree's records. docs/formats.md has their layout, and core/model/packed-tree.ts reads them.

export const MEAN: u32 = 0;
export const ONE_CLASS: u32 = 1;
export const SHARES: u32 = 2;
export const MISSING_RIGHT: u32 = 4;
export const MISSING_LEFT: u32 = 5;
export const IN_SET: u32 = 6;
export const SPLIT_BYTES: usize = 18;

export function kindOf(record: usize): u32 {
  return load<u32>(record) & 7;
}

/** A split's feature, a leaf's class, or its number of shares. */
export function subjectOf(record: usize): u32 {
  return load<u32>(record) >> 3;
}

export function splitBytes(record: usize): usize {
  return SPLIT_BYTES + (kindOf(record) === IN_SET ? usize(load<u16>(record, 16)) << 1 : 0);
}

function writeVarint(out: usize, value: u32): usize {
  for (; value > 127; value >>= 7) store<u8>(out++, value | 128);
  store<u8>(out, value);
  return out + 1;
}

/** Writes the open node as a leaf, and returns where it ends. The root of an empty bag has the priors. */
export function writeLeaf(record: usize): usize {
  const weight = f64(nodeWeight) * weightUnit;
  let out = record + 4;
  if (classes === 0) {
    store<u32>(record, MEAN);
    store<f64>(out, nodeRows ? centre + (f64(nodeSum) * sumUnit) / (weight + l2) : load<f64>(priors));
    out += 8;
  } else if (present === 1) store<u32>(record, (presentClass(0) << 3) | ONE_CLASS);
  else {
    const count = nodeRows ? present : classes;
    store<u32>(record, (count << 3) | SHARES);
    for (let at: u32 = 0; at < count; at++, out += 10) {
      const own = nodeRows ? presentClass(at) : at;
      store<u16>(out, own);
      store<f64>(out, nodeRows ? f64(classWeight(own)) / f64(nodeWeight) : load<f64>(priors + (at << 3)), 2);
    }
  }
  out = writeVarint(out, nodeRows);
  if (weight < 1e9 && weight === floor(weight)) return writeVarint(out, u32(weight) + 1);
  store<u8>(out, 0);
  store<f64>(out, weight, 1);
  return out + 9;
}

export function writeSplit(record: usize, from: usize): usize {
  const bytes = splitBytes(from);
  for (let at: usize = 0; at < bytes; at += 16) v128.store(record + at, v128.load(from + at));
  return record + bytes;
}

/** Sets or clears the bytes of `sides` for the codes that a set sends left. They are 0 between uses. */
export function markSet(record: usize, side: u8): void {
  if (kindOf(record) !== IN_SET) return;
  for (let at = record + SPLIT_BYTES; at < record + splitBytes(record); at += 2)
    store<u8>(sides + usize(load<u16>(at)), side, 1);
}

/** A set must be marked. */
export function goesLeft(record: usize, code: u32): bool {
  if (kindOf(record) === IN_SET) return load<u8>(sides + code) !== 0;
  return code ? code - 1 <= u32(load<u16>(record, 16)) : kindOf(record) === MISSING_LEFT;
}

/** `memory.copy` leaves WebAssembly, which costs more than a small node's whole partition. */
function joinSides(list: usize, left: usize, right: usize): u32 {
  for (let at = spareRows, out = left; at < right; at += 4, out += 4) store<u32>(out, load<u32>(at));
  return u32(left - list) >> 2;
}

function divideOfWidth<Code>(record: usize, list: usize, count: u32): u32 {
  const first = rowMajorOf(subjectOf(record), count);
  const column = first ? first : columnOf(subjectOf(record));
  const stride = first ? usize(rowBytes) : sizeof<Code>();
  const table = kindOf(record) === IN_SET ? sides : 0;
  const lowest = u32(kindOf(record) !== MISSING_LEFT);
  const span = u32(load<u16>(record, 16)) + 1 - lowest;
  let left = list;
  let right = spareRows;
  for (let at = list; at < list + (count << 2); at += 4) {
    const row = load<u32>(at);
    const code = u32(load<Code>(column + row * stride));
    const leftBytes = (table ? u32(load<u8>(table + code)) : u32(code - lowest <= span)) << 2;
    store<u32>(left, row);
    store<u32>(right, row);
    left += leftBytes;
    right += 4 - leftBytes;
  }
  return joinSides(list, left, right);
}

function divideSparse(record: usize, list: usize, count: u32): u32 {
  const found = matchEntries(sparseBlock, subjectOf(record), list, count, matches);
  store<u32>(matches + (found << 3), count);
  const usualBytes = u32(goesLeft(record, usualOf(subjectOf(record)))) << 2;
  let left = list;
  let right = spareRows;
  for (let at: u32 = 0, match = matches; at < count; at++) {
    let leftBytes = usualBytes;
    if (load<u32>(match) === at) {
      leftBytes = u32(goesLeft(record, load<u32>(match, 4))) << 2;
      match += 8;
    }
    const row = load<u32>(list + (at << 2));
    store<u32>(left, row);
    store<u32>(right, row);
    left += leftBytes;
    right += 4 - leftBytes;
  }
  return joinSides(list, left, right);
}

/** Moves the rows that a split sends left to the front, keeping their order. Returns their count. */
export function divideRows(record: usize, list: usize, count: u32): u32 {
  markSet(record, 1);
  let left: u32 = 0;
  if (isSparse(subjectOf(record))) left = divideSparse(record, list, count);
  else if (binsOf(subjectOf(record)) > 256) left = divideOfWidth<u16>(record, list, count);
  else left = divideOfWidth<u8>(record, list, count);
  markSet(record, 0);
  return left;
}
