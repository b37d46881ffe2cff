import { cellBytes, classes, codes, entries, spareEntries } from "./forest-rules";

// A split is searched among entries in order of code. They are a histogram's filled cells or a node's sorted rows,
// and the search cannot tell which. An entry is a row's two i64, then u32 rows, a u16 code and a u16 group.
// Cuts fall only between groups. Each function here writes to `entries`, and returns where they end.

export const ENTRY: usize = 24;

export function rowsAt(entry: usize): u32 {
  return load<u32>(entry, 16);
}

export function codeAt(entry: usize): u32 {
  return load<u16>(entry, 20);
}

export function groupAt(entry: usize): u32 {
  return load<u16>(entry, 22);
}

/** Where the entries of one code end. */
export function endOfCode(entry: usize, end: usize): usize {
  let at = entry;
  while (at < end && codeAt(at) === codeAt(entry)) at += ENTRY;
  return at;
}

export function label(entry: usize, rows: u64, code: u32): void {
  store<u64>(entry, rows | (u64(code * 0x10001) << 32), 16);
}

export function entriesOfCells(cells: usize, bins: u32, clear: bool): usize {
  const stride = cellBytes;
  const count = classes;
  const kept: i64 = clear ? 0 : -1;
  let out = entries;
  let cell = cells;
  for (let code: u32 = 0; code < bins; code++, cell += stride) {
    let rows = load<u64>(cell + stride - 8);
    if (count === 0) {
      v128.store(out, v128.load(cell));
      v128.store(cell, v128.and(v128.load(cell), i64x2.splat(kept)));
      store<u64>(cell, rows & kept, 16);
      label(out, rows, code);
      out += ENTRY * usize(rows !== 0);
    } else if (rows !== 0) {
      store<u64>(cell + stride - 8, rows & kept);
      // The bin's rows ride on its first entry.
      for (let at: u32 = 0; at < count; at++) {
        const weight = load<i64>(cell + (at << 3));
        store<i64>(cell + (at << 3), weight & kept);
        store<i64>(out, at);
        store<i64>(out, weight, 8);
        label(out, rows, code);
        rows &= u64(weight !== 0) - 1;
        out += ENTRY * usize(weight !== 0);
      }
    }
  }
  return out;
}

const FEW_ROWS: u32 = 32;
const KEYS = memory.data(FEW_ROWS * 4 + 16, 16);
const PLACES = memory.data(256 * 4, 16);

/** Each row's place is the number of smaller keys, which SIMD counts without a branch. */
function sortFew(statistics: usize, count: u32): void {
  for (let i: u32 = 0; i < count; i++) store<u32>(i << 2, (u32(load<u16>(codes + (i << 1))) << 8) | i, KEYS);
  v128.store(count << 2, i32x4.splat(i32.MAX_VALUE), KEYS);
  for (let i: u32 = 0; i < count; i++) {
    const key = load<u32>(i << 2, KEYS);
    const own = i32x4.splat(key);
    let place: u32 = 0;
    for (let at: usize = 0; at < count << 2; at += 16)
      place += popcnt(i32x4.bitmask(i32x4.lt_s(v128.load(at, KEYS), own)));
    v128.store(entries + place * ENTRY, v128.load(statistics + (i << 4)));
    label(entries + place * ENTRY, 1, key >> 8);
  }
}

/** Turns PLACES into where each value of one byte of the codes starts in `out`. */
function findPlaces(count: u32, byte: usize, out: usize): void {
  for (let at: usize = 0; at < 1024; at += 16) v128.store(at, i32x4.splat(0), PLACES);
  for (let at = codes + byte; at < codes + (count << 1); at += 2) {
    const slot = usize(load<u8>(at)) << 2;
    store<u32>(slot, load<u32>(slot, PLACES) + u32(ENTRY), PLACES);
  }
  for (let slot: usize = 0; slot < 1024; slot += 4) {
    const bytes = load<u32>(slot, PLACES);
    store<u32>(slot, out, PLACES);
    out += bytes;
  }
}

function put(byte: u32, statistics: usize, code: u32): void {
  const entry = usize(load<u32>(byte << 2, PLACES));
  store<u32>(byte << 2, entry + ENTRY, PLACES);
  v128.store(entry, v128.load(statistics));
  label(entry, 1, code);
}

/** Sorts rows, whose statistics are side by side, by their `codes`: a radix sort, a byte a pass. */
export function entriesOfRows(statistics: usize, count: u32, bins: u32): usize {
  if (count <= FEW_ROWS) sortFew(statistics, count);
  else {
    findPlaces(count, 0, bins > 256 ? spareEntries : entries);
    for (let i: u32 = 0; i < count; i++) {
      const code = u32(load<u16>(codes + (i << 1)));
      put(code & 255, statistics + (i << 4), code);
    }
    if (bins > 256) {
      findPlaces(count, 1, entries);
      for (let at = spareEntries; at < spareEntries + count * ENTRY; at += ENTRY) put(codeAt(at) >> 8, at, codeAt(at));
    }
  }
  return entries + count * ENTRY;
}
