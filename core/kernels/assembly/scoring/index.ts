// Scores 128 rows at a time, with a byte a row. Every row meets every split of a tree, in preorder, and keeps the number
// of the first leaf that it can still reach: it is at a split if that is the split's own first leaf.

export { makeGuide, toCodes } from "../cut-search";

const SET_SIDES = memory.data(128, 16);
const LEAVES = memory.data(128, 16);

export function heapBase(): usize {
  return __heap_base;
}

/** Makes codes signed, and writes them again with missing as the greatest in place of the least. */
export function toPlanes(missingLeft: usize, count: u32, missingRight: usize): void {
  for (let at: usize = 0; at < count; at += 16) {
    const codes = v128.xor(v128.load(missingLeft + at), i8x16.splat(-128));
    v128.store(missingLeft + at, codes);
    v128.store(missingRight + at, i8x16.sub(codes, i8x16.splat(1)));
  }
}

/** A category's byte and its bit in a set. Missing has no bit. */
export function toSetPlanes(values: usize, count: u32, bytes: usize, bits: usize): void {
  for (let row: u32 = 0; row < count; row++) {
    const value = load<f64>(values + (row << 3));
    store<u8>(bytes + row, u32(value) >> 3);
    store<u8>(bits + row, u32(!isNaN(value)) << (u32(value) & 7));
  }
}

/** A set is a u32 of how far its feature's bits are from its bytes, a u32 size, and from byte 16 its own bits. */
function markOutsiders(set: usize, bytes: usize): void {
  for (let at: usize = 0; at < 128; at += 16) {
    let position = v128.load(bytes + at);
    let found = i8x16.splat(0);
    for (let part = set + 16; part < set + 16 + load<u32>(set, 4); part += 16) {
      found = v128.or(found, i8x16.swizzle(v128.load(part), position));
      position = i8x16.sub(position, i8x16.splat(16));
    }
    const isOutside = i8x16.eq(v128.and(found, v128.load(bytes + load<u32>(set) + at)), i8x16.splat(0));
    v128.store(at, i8x16.neg(isOutside), SET_SIDES);
  }
}

function advance(leaves: v128, codes: v128, cut: v128, first: v128, skipped: v128): v128 {
  return i8x16.add(leaves, v128.and(v128.and(i8x16.gt_s(codes, cut), skipped), i8x16.eq(leaves, first)));
}

/**
 * A split is five u32: its plane; its set or 0; and, each in all four bytes, the greatest code that goes left, its first
 * leaf, and the leaves on its left. A set's outsiders get the code 1, and its members 0.
 */
function findLeaves(splits: usize, end: usize, row: u32): void {
  let a = i8x16.splat(0);
  let b = a;
  let c = a;
  let d = a;
  let e = a;
  let f = a;
  let g = a;
  let h = a;
  for (let split = splits; split < end; split += 20) {
    let codes = usize(load<u32>(split) + row);
    if (load<u32>(split, 4)) {
      markOutsiders(load<u32>(split, 4), codes);
      codes = SET_SIDES;
    }
    const cut = v128.load32_splat(split, 8);
    const first = v128.load32_splat(split, 12);
    const skipped = v128.load32_splat(split, 16);
    a = advance(a, v128.load(codes), cut, first, skipped);
    b = advance(b, v128.load(codes, 16), cut, first, skipped);
    c = advance(c, v128.load(codes, 32), cut, first, skipped);
    d = advance(d, v128.load(codes, 48), cut, first, skipped);
    e = advance(e, v128.load(codes, 64), cut, first, skipped);
    f = advance(f, v128.load(codes, 80), cut, first, skipped);
    g = advance(g, v128.load(codes, 96), cut, first, skipped);
    h = advance(h, v128.load(codes, 112), cut, first, skipped);
  }
  v128.store(0, a, LEAVES);
  v128.store(16, b, LEAVES);
  v128.store(32, c, LEAVES);
  v128.store(48, d, LEAVES);
  v128.store(64, e, LEAVES);
  v128.store(80, f, LEAVES);
  v128.store(96, g, LEAVES);
  v128.store(112, h, LEAVES);
}

function addLeaves(values: usize, margins: usize): void {
  for (let at: usize = 0; at < 128; at += 4, margins += 32) {
    const four = load<u32>(at, LEAVES);
    const low = v128.load64_lane(values + ((four >> 5) & 2040), v128.load64_zero(values + ((four << 3) & 2040)), 1);
    const high = v128.load64_lane(values + ((four >> 21) & 2040), v128.load64_zero(values + ((four >> 13) & 2040)), 1);
    v128.store(margins, f64x2.add(v128.load(margins), low));
    v128.store(margins, f64x2.add(v128.load(margins, 16), high), 16);
  }
}

/** A tree is four u32: where its splits start and end, its leaves' values from left to right, and its margins. */
export function addTrees(trees: usize, count: u32, rows: u32): void {
  for (let row: u32 = 0; row < rows; row += 128) {
    for (let tree = trees; tree < trees + (count << 4); tree += 16) {
      findLeaves(load<u32>(tree), load<u32>(tree, 4), row);
      addLeaves(load<u32>(tree, 8), load<u32>(tree, 12) + (row << 3));
    }
  }
}
