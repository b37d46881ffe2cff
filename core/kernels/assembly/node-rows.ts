import { addExactly } from "./exact-sum";
import { binsOf, cellBytes, classes, codes, columnOf, gathered, rowBytes, rowMajorOf } from "./forest-rules";

// A node's rows, gathered side by side: their statistics once, and then the codes of one feature after another.

/** Gathers the statistics, and adds them to the node's own cell. */
export function gatherNode(list: usize, count: u32, statistics: usize, cell: usize): void {
  const out = gathered;
  const hasClasses = classes !== 0;
  let sums = i64x2.splat(0);
  for (let i: u32 = 0; i < count; i++) {
    const row = v128.load(statistics + (load<u32>(list + (i << 2)) << 4));
    v128.store(out + (i << 4), row);
    if (hasClasses) {
      const slot = cell + (i32x4.extract_lane(row, 0) << 3);
      store<i64>(slot, load<i64>(slot) + i64x2.extract_lane(row, 1));
    } else sums = i64x2.add(sums, row);
  }
  if (!hasClasses) v128.store(cell, i64x2.add(sums, v128.load(cell)));
  store<i64>(cell + cellBytes - 8, load<i64>(cell + cellBytes - 8) + count);
}

const SQUARE = memory.data(8, 8);

/** Adds the gathered rows' weighted squares of labels to an exact sum. */
export function addSquares(count: u32, limbs: usize): void {
  for (let at = gathered; at < gathered + (count << 4); at += 16) {
    const sum = f64(load<i64>(at));
    store<f64>(SQUARE, (sum * sum) / f64(load<i64>(at, 8)));
    addExactly(SQUARE, 0, 1, limbs);
  }
}

/** Whether the gathered rows have one label, so nearly that no cut could pass `differsBeyondRounding`. */
export function hasOneLabel(count: u32): bool {
  const first = f64(load<i64>(gathered)) / f64(load<i64>(gathered, 8));
  for (let at = gathered + 16; at < gathered + (count << 4); at += 16)
    if (abs(f64(load<i64>(at)) / f64(load<i64>(at, 8)) - first) > 1e-15 * abs(first)) return false;
  return true;
}

function gatherOfWidth<Code>(list: usize, count: u32, column: usize, stride: usize): bool {
  const out = codes;
  let some: u32 = 0;
  let all: u32 = 0xffff;
  for (let i: u32 = 0; i < count; i++) {
    const code = u32(load<Code>(column + load<u32>(list + (i << 2)) * stride));
    store<u16>(out + (i << 1), code);
    some |= code;
    all &= code;
  }
  return some !== all;
}

/** Returns whether the codes differ. The loads are independent, so their cache misses overlap. */
export function gatherCodes(list: usize, count: u32, feature: u32): bool {
  if (binsOf(feature) > 256) return gatherOfWidth<u16>(list, count, columnOf(feature), 2);
  const first = rowMajorOf(feature, count);
  return gatherOfWidth<u8>(list, count, first ? first : columnOf(feature), first ? rowBytes : 1);
}

/** Adds rows, whose statistics are side by side, to the cells of their `codes`. */
export function addToCells(statistics: usize, count: u32, cells: usize): void {
  const stride = cellBytes;
  const end = codes + (count << 1);
  let row = statistics;
  if (classes) {
    for (let at = codes; at < end; at += 2, row += 16) {
      const cell = cells + usize(load<u16>(at)) * stride;
      const slot = cell + (load<u32>(row) << 3);
      store<i64>(slot, load<i64>(slot) + load<i64>(row, 8));
      store<i64>(cell + stride - 8, load<i64>(cell + stride - 8) + 1);
    }
  } else {
    for (let at = codes; at < end; at += 2, row += 16) {
      const cell = cells + usize(load<u16>(at)) * 24;
      v128.store(cell, i64x2.add(v128.load(cell), v128.load(row)));
      store<i64>(cell, load<i64>(cell, 16) + 1, 16);
    }
  }
}

export function addCell(target: usize, source: usize): void {
  for (let at: usize = 0; at < cellBytes; at += 8)
    store<i64>(target + at, load<i64>(target + at) + load<i64>(source + at));
}

/** Gives a regression's rows, whose weights are counts, the packed form of `addToHistogram`. */
export function packCounts(list: usize, count: u32, statistics: usize): void {
  for (let at = list; at < list + (count << 2); at += 4) {
    const row = statistics + (load<u32>(at) << 4);
    store<u64>(row, (load<u64>(row, 8) << 16) | 1, 8);
  }
}

/** Lists the rows class by class, with where each class `ends`, and packs their statistics as (weight, one row). */
export function groupByClass(list: usize, count: u32, statistics: usize, grouped: usize, ends: usize): void {
  for (let own: u32 = 0; own < classes; own++) store<u32>(ends + (own << 2), 0);
  for (let at = list; at < list + (count << 2); at += 4) {
    const slot = ends + (load<u32>(statistics + (load<u32>(at) << 4)) << 2);
    store<u32>(slot, load<u32>(slot) + 1);
  }
  for (let slot = ends, start: u32 = 0; slot < ends + (classes << 2); slot += 4) {
    start += load<u32>(slot);
    store<u32>(slot, start - load<u32>(slot));
  }
  for (let at = list; at < list + (count << 2); at += 4) {
    const row = statistics + (load<u32>(at) << 4);
    const slot = ends + (load<u32>(row) << 2);
    store<u32>(grouped + (load<u32>(slot) << 2), load<u32>(at));
    store<u32>(slot, load<u32>(slot) + 1);
    store<i64>(row, load<i64>(row, 8));
    store<i64>(row, 1, 8);
  }
}
