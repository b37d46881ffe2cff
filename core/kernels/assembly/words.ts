function wordAt(address: usize, bytesLeft: u32): u64 {
  const word = load<u64>(address);
  return bytesLeft >= 8 ? word : word & ((u64(1) << u64(bytesLeft << 3)) - 1);
}

function hashOf(address: usize, length: u32): u32 {
  let hash = u64(length);
  for (let i: u32 = 0; i < length; i += 8) {
    hash = (rotl<u64>(hash, 29) ^ wordAt(address + i, length - i)) * 0x9e3779b97f4a7c15;
  }
  return u32(((hash ^ (hash >> 32)) * 0xbf58476d1ce4e5b9) >> 32);
}

function isSameCell(a: usize, b: usize): bool {
  if (load<u32>(a, 4) !== load<u32>(b, 4)) return false;
  const length = load<u32>(a, 4) & 0x7fffffff;
  for (let i: u32 = 0; i < length; i += 8) {
    if (wordAt(load<u32>(a) + i, length - i) !== wordAt(load<u32>(b) + i, length - i)) return false;
  }
  return true;
}

/**
 * Numbers a column's distinct cells in order of appearance, so that each needs only one string. Writes
 * every row's number to `ids` and each number's first row to `firstRows`, and returns how many there are.
 * Where `numbers` is given, rows that have one are left out and get -1. `table` has `slots` u32, a power
 * of two above `count`.
 */
export function internCells(
  cells: usize,
  count: u32,
  numbers: usize,
  table: usize,
  slots: u32,
  ids: usize,
  firstRows: usize,
): u32 {
  memory.fill(table, 0xff, slots << 2);
  let distinct: u32 = 0;
  for (let row: u32 = 0; row < count; row++) {
    let id = -1;
    if (!numbers || isNaN(load<f64>(numbers + (row << 3)))) {
      const cell = cells + (row << 3);
      let slot = hashOf(load<u32>(cell), load<u32>(cell, 4) & 0x7fffffff);
      do {
        slot = (slot + 1) & (slots - 1);
        id = load<i32>(table + (slot << 2));
      } while (id >= 0 && !isSameCell(cell, cells + (load<u32>(firstRows + (id << 2)) << 3)));
      if (id < 0) {
        id = distinct++;
        store<i32>(table + (slot << 2), id);
        store<u32>(firstRows + (id << 2), row);
      }
    }
    store<i32>(ids + (row << 2), id);
  }
  return distinct;
}
