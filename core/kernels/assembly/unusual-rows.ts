import { codeAt, ENTRY, label } from "./entries";
import {
  binsOf,
  cellBytes,
  classes,
  codes,
  columnOf,
  entries,
  gathered,
  isSparse,
  matches,
  ownHeader,
  picked,
  rowBytes,
  rowMajorOf,
  sparseBlock,
  usualCell,
  usualOf,
} from "./forest-rules";
import { matchEntries } from "./sparse-columns";

// Where most rows have one code, a node works only on its other rows, and that code's cell comes by subtraction.

function matchOfWidth<Code>(list: usize, count: u32, column: usize, stride: usize, usual: u32): u32 {
  const start = matches;
  // The codes first, since a store to an address that waits for a load would hold up the next load.
  const own = codes;
  for (let i: u32 = 0; i < count; i++)
    store<u16>(own + (i << 1), load<Code>(column + load<u32>(list + (i << 2)) * stride));
  let out = start;
  for (let i: u32 = 0; i < count; i++) {
    const code = u32(load<u16>(own + (i << 1)));
    store<u64>(out, (u64(code) << 32) | i);
    out += usize(code !== usual) << 3;
  }
  return u32(out - start) >> 3;
}

/** Finds the listed rows that do not have the feature's usual code, as `matchEntries` does. Returns how many. */
export function matchUnusual(list: usize, count: u32, feature: u32): u32 {
  if (isSparse(feature)) return matchEntries(sparseBlock, feature, list, count, matches);
  if (binsOf(feature) > 256) return matchOfWidth<u16>(list, count, columnOf(feature), 2, usualOf(feature));
  const first = rowMajorOf(feature, count);
  return matchOfWidth<u8>(list, count, first ? first : columnOf(feature), first ? rowBytes : 1, usualOf(feature));
}

/** Puts their statistics into `picked` and their codes into `codes`. `usualCell` gets what is left of `ownHeader`. */
export function pickUnusual(found: u32): void {
  const cell = usualCell;
  for (let at: usize = 0; at < cellBytes; at += 8) store<i64>(cell + at, load<i64>(ownHeader + at));
  for (let i: u32 = 0; i < found; i++) {
    const row = v128.load(gathered + (load<u32>(matches + (i << 3)) << 4));
    v128.store(picked + (i << 4), row);
    store<u16>(codes + (i << 1), load<u32>(matches + (i << 3), 4));
    if (classes) {
      const slot = cell + (i32x4.extract_lane(row, 0) << 3);
      store<i64>(slot, load<i64>(slot) - i64x2.extract_lane(row, 1));
    } else v128.store(cell, i64x2.sub(v128.load(cell), row));
  }
  store<i64>(cell + cellBytes - 8, load<i64>(cell + cellBytes - 8) - found);
}

/** Puts `usualCell` among the entries up to `end`, and returns where they end then. */
export function insertUsual(end: usize, usual: u32): usize {
  let rows = load<u64>(usualCell + cellBytes - 8);
  if (rows === 0) return end;
  let count = u32(classes === 0);
  for (let own: u32 = 0; own < classes; own++) count += u32(load<i64>(usualCell + (own << 3)) !== 0);
  const room = count * ENTRY;
  let out = end;
  for (; out > entries && codeAt(out - ENTRY) > usual; out -= ENTRY) {
    v128.store(out - ENTRY + room, v128.load(out - ENTRY));
    store<u64>(out - ENTRY + room, load<u64>(out - ENTRY, 16), 16);
  }
  if (classes === 0) {
    v128.store(out, v128.load(usualCell));
    label(out, rows, usual);
  }
  for (let own: u32 = 0; own < classes; own++) {
    if (load<i64>(usualCell + (own << 3)) === 0) continue;
    store<i64>(out, own);
    store<i64>(out, load<i64>(usualCell + (own << 3)), 8);
    label(out, rows, usual);
    rows = 0;
    out += ENTRY;
  }
  return end + room;
}
