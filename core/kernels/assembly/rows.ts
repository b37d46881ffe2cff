// A row list is u32 row numbers within a partition. `sides` has a byte for each bin code: 1 goes left.

/** For each 4-bit mask, the swizzle that moves the chosen 32-bit lanes to the front. */
const COMPRESS = memory.data(256, 16);

for (let mask = 0; mask < 16; mask++) {
  let out = COMPRESS + (mask << 4);
  for (let lane = 0; lane < 4; lane++) {
    if (((mask >> lane) & 1) === 0) continue;
    store<u32>(out, 0x03020100 + 0x04040404 * lane);
    out += 4;
  }
}

/** The top half of SplitMix64's output for a row's ordinal, in the stream that `key` names. */
export function rowHash(key: u32, ordinal: u64): u32 {
  let x = (ordinal + (u64(key) << 32) + 1) * 0x9e3779b97f4a7c15;
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
  x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
  return u32((x ^ (x >> 31)) >> 32);
}

/**
 * Lists the rows drawn at `rate` and of positive weight, then all others. Returns how many were drawn.
 * `spare` holds as many rows as `list`.
 */
export function sampleRows(
  key: u32,
  firstOrdinal: f64,
  rows: u32,
  rate: f64,
  weights: usize,
  list: usize,
  spare: usize,
): u32 {
  if (rate >= 1 && !weights) {
    let four = i32x4(0, 1, 2, 3);
    for (let at: usize = 0; at < rows << 2; at += 16) {
      v128.store(list + at, four);
      four = i32x4.add(four, i32x4.splat(4));
    }
    return rows;
  }
  const threshold = u64(rate * 4294967296.0);
  const first = u64(firstOrdinal);
  let drawn: u32 = 0;
  for (let row: u32 = 0; row < rows; row++) {
    store<u32>(list + (drawn << 2), row);
    store<u32>(spare + ((row - drawn) << 2), row);
    const counts = weights ? u32(load<f64>(weights + (row << 3)) > 0) : 1;
    drawn += u32(u64(rowHash(key, first + row)) < threshold) & counts;
  }
  memory.copy(list + (drawn << 2), spare, (rows - drawn) << 2);
  return drawn;
}

function sideOf<Code>(column: usize, sides: usize, row: u32): u32 {
  return load<u8>(sides + usize(load<Code>(column + row * sizeof<Code>())));
}

function fourSides<Code>(column: usize, sides: usize, rows: usize): u32 {
  return (
    sideOf<Code>(column, sides, load<u32>(rows)) |
    (sideOf<Code>(column, sides, load<u32>(rows, 4)) << 1) |
    (sideOf<Code>(column, sides, load<u32>(rows, 8)) << 2) |
    (sideOf<Code>(column, sides, load<u32>(rows, 12)) << 3)
  );
}

function partition<Code>(list: usize, count: u32, column: usize, sides: usize, spare: usize): u32 {
  const end = list + (count << 2);
  let left = list;
  let right = spare;
  let at = list;
  for (; at + 16 <= end; at += 16) {
    const four = v128.load(at);
    const mask = fourSides<Code>(column, sides, at);
    v128.store(left, i8x16.swizzle(four, v128.load(mask << 4, COMPRESS)));
    v128.store(right, i8x16.swizzle(four, v128.load((mask ^ 15) << 4, COMPRESS)));
    const leftBytes = popcnt(mask) << 2;
    left += leftBytes;
    right += 16 - leftBytes;
  }
  for (; at < end; at += 4) {
    const row = load<u32>(at);
    const leftBytes = sideOf<Code>(column, sides, row) << 2;
    store<u32>(left, row);
    store<u32>(right, row);
    left += leftBytes;
    right += 4 - leftBytes;
  }
  // memory.copy is slow on shared memory.
  let from = spare;
  for (at = left; from + 16 <= right; from += 16, at += 16) v128.store(at, v128.load(from));
  for (; from < right; from += 4, at += 4) store<u32>(at, load<u32>(from));
  return u32(left - list) >> 2;
}

/** Moves the rows that go left to the front, keeping their order, without a branch. Returns their count. */
export function partitionRows(list: usize, count: u32, column: usize, width: u32, sides: usize, spare: usize): u32 {
  return width === 1
    ? partition<u8>(list, count, column, sides, spare)
    : partition<u16>(list, count, column, sides, spare);
}

export function addToRows(list: usize, count: u32, margins: usize, value: f64): void {
  for (let at = list; at < list + (count << 2); at += 4) {
    const margin = margins + (load<u32>(at) << 3);
    store<f64>(margin, load<f64>(margin) + value);
  }
}

const LEAF_PAIR = memory.data(16, 16);

/** Adds two sibling leaves' values, which saves partitioning a tree's last level. */
export function addBySide(
  list: usize,
  count: u32,
  column: usize,
  width: u32,
  sides: usize,
  margins: usize,
  leftValue: f64,
  rightValue: f64,
): void {
  store<f64>(LEAF_PAIR, rightValue);
  store<f64>(LEAF_PAIR, leftValue, 8);
  for (let at = list; at < list + (count << 2); at += 4) {
    const row = load<u32>(at);
    const side = width === 1 ? sideOf<u8>(column, sides, row) : sideOf<u16>(column, sides, row);
    store<f64>(margins + (row << 3), load<f64>(margins + (row << 3)) + load<f64>(side << 3, LEAF_PAIR));
  }
}

function writeBits<Code>(list: usize, count: u32, column: usize, sides: usize, bits: usize): void {
  const end = list + (count << 2);
  for (; list + 32 <= end; list += 32, bits++)
    store<u8>(bits, fourSides<Code>(column, sides, list) | (fourSides<Code>(column, sides, list + 16) << 4));
  let byte: u32 = 0;
  for (let at = list; at < end; at += 4) byte |= sideOf<Code>(column, sides, load<u32>(at)) << (u32(at - list) >> 2);
  store<u8>(bits, byte);
}

/** Writes a bit for each listed row, lowest first: 1 if it goes left. */
export function sideBits(list: usize, count: u32, column: usize, width: u32, sides: usize, bits: usize): void {
  if (width === 1) writeBits<u8>(list, count, column, sides, bits);
  else writeBits<u16>(list, count, column, sides, bits);
}

/** The reverse: writes each listed row's bit to its byte of a column. */
export function spreadBits(list: usize, count: u32, bits: usize, column: usize): void {
  for (let at: u32 = 0; at < count; at++)
    store<u8>(column + load<u32>(list + (at << 2)), (load<u8>(bits + (at >> 3)) >> u8(at & 7)) & 1);
}
