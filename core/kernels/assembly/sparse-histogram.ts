import { mix } from "./random";
import { codesIn, featureAt, featuresIn, positionOf, rowsIn, startAt } from "./sparse-columns";

// Boosting's histograms of sparse columns, for all open nodes of a tree at once. Each node has a slot.
// A run is the cells that entries touched, as records in order of their key: a u64 of (feature + 1) << 40,
// slot << 16 and the code, and then a cell for each plane. It starts with each slot's totals, as feature -1.

let planes: usize = 0;
let planeCount: u32 = 0;
let cellBytes: usize = 0;
let featureTable: usize = 0;
let slotCount: u32 = 0;
let leastRows: u32 = 0;
let next: usize = 0;

/**
 * `planeTable` has two u32 for each plane: its statistics, and 16 if they are packed. `features` has three for each
 * feature: its bins, its usual code, and 1 for categories. A slot's column of fewer than `least` entries is left out.
 */
export function setSparse(planeTable: usize, count: u32, features: usize, slots: u32, least: u32): void {
  planes = planeTable;
  planeCount = count;
  cellBytes = 24 * count;
  featureTable = features;
  slotCount = slots;
  leastRows = least;
}

/** Where the last call of `scanColumns` or `expandRun` stopped. */
export function sparseCursor(): f64 {
  return f64(next);
}

function addRow(cell: usize, row: u32): void {
  for (let plane = planes; plane < planes + (planeCount << 3); plane += 8, cell += 24) {
    const own = usize(load<u32>(plane)) + (row << 4);
    store<i64>(cell, load<i64>(cell) + load<i64>(own));
    store<u64>(cell, load<u64>(cell, 8) + (load<u64>(own, 8) >> u64(load<u32>(plane, 4))), 8);
    store<u64>(cell, load<u64>(cell, 16) + 1, 16);
  }
}

/** Writes slot + 1 for each listed row, and the record of their totals. */
export function markSlot(list: usize, count: u32, slot: u32, slots: usize, record: usize): void {
  store<u64>(record, u64(slot) << 16);
  for (let at: usize = 0; at < cellBytes; at += 8) store<i64>(record + at, 0, 8);
  for (let at = list; at < list + (count << 2); at += 4) {
    store<u32>(slots + (load<u32>(at) << 2), slot + 1);
    addRow(record + 8, load<u32>(at));
  }
}

/** Moves a slot's filled cells to records, if they hold enough rows, and leaves them empty. */
function drain(cells: usize, bins: u32, key: u64, out: usize): usize {
  const start = out;
  let rows: u32 = 0;
  for (let code: u32 = 0; code < bins; code++, cells += cellBytes) {
    if (load<u32>(cells, 16) === 0) continue;
    rows += load<u32>(cells, 16);
    store<u64>(out, key | code);
    for (let at: usize = 0; at < cellBytes; at += 8) {
      store<i64>(out + at, load<i64>(cells + at), 8);
      store<i64>(cells + at, 0);
    }
    out += 8 + cellBytes;
  }
  return rows >= leastRows ? out : start;
}

/** Lists in ascending order the slots that have enough of a short column's entries, and numbers them from 1 in `places`. */
function chooseSlots(rows: usize, count: u32, slots: usize, places: usize, chosen: usize): u32 {
  let touched: u32 = 0;
  for (let at = rows; at < rows + (count << 2); at += 4) {
    const slot = load<u32>(slots + (load<u32>(at) << 2));
    const seen = load<u32>(places + (slot << 2));
    store<u32>(places + (slot << 2), seen + 1);
    store<u32>(chosen + (touched << 2), slot);
    touched += u32(seen === 0);
  }
  let end = chosen;
  for (let at = chosen; at < chosen + (touched << 2); at += 4) {
    const slot = load<u32>(at);
    const isEnough = slot !== 0 && load<u32>(places + (slot << 2)) >= leastRows;
    store<u32>(places + (slot << 2), 0);
    if (!isEnough) continue;
    let to = end;
    for (; to > chosen && load<u32>(to - 4) > slot; to -= 4) store<u32>(to, load<u32>(to - 4));
    store<u32>(to, slot);
    end += 4;
  }
  return u32(end - chosen) >> 2;
}

/** Adds each entry to the histogram at its slot's place. Place 0 takes those of all other slots, and is never read. */
function addEntries(rows: usize, codes: usize, count: u32, slots: usize, places: usize, bins: u32, cells: usize): void {
  const statistics = usize(load<u32>(planes));
  const shift = u64(load<u32>(planes, 4));
  const stride = cellBytes;
  for (let at: u32 = 0; at < count; at++) {
    const row = load<u32>(rows + (at << 2));
    const place = load<u32>(places + (load<u32>(slots + (row << 2)) << 2));
    const cell = cells + (place * bins + u32(load<u16>(codes + (at << 1)))) * stride;
    if (stride !== 24) addRow(cell, row);
    else {
      store<i64>(cell, load<i64>(cell) + load<i64>(statistics + (row << 4)));
      store<u64>(cell, load<u64>(cell, 8) + (load<u64>(statistics + (row << 4), 8) >> shift), 8);
      store<u64>(cell, load<u64>(cell, 16) + 1, 16);
    }
  }
}

/**
 * Writes the records of the features from `first` to `end` whose hash under `key` is at most `limit`, and returns where
 * they end. It stops early at a feature that may not fit before `outEnd`. `work` is two u32 for each slot and two more,
 * and `cells` is `cellsBytes`; both are zero. Before `cells` is room for one histogram of the widest feature.
 */
export function scanColumns(
  block: usize,
  first: u32,
  end: u32,
  key: u32,
  limit: u32,
  slots: usize,
  work: usize,
  cells: usize,
  cellsBytes: usize,
  out: usize,
  outEnd: usize,
): f64 {
  const chosen = work + ((slotCount + 1) << 2);
  next = end;
  for (let position = positionOf(block, first); position < featuresIn(block); position++) {
    const feature = featureAt(block, position);
    if (feature >= end) break;
    const count = startAt(block, position + 1) - startAt(block, position);
    if (count < leastRows || mix(key, feature) > limit) continue;
    const bins = load<u32>(featureTable + feature * 12);
    const allCells = u64(slotCount) * bins;
    if (u64(out) + min(u64(count), allCells) * u64(8 + cellBytes) > u64(outEnd)) {
      next = feature;
      break;
    }
    const rows = rowsIn(block) + (startAt(block, position) << 2);
    const codes = codesIn(block) + (startAt(block, position) << 1);
    let wanted = slotCount;
    if (u64(count) < allCells) wanted = chooseSlots(rows, count, slots, work, chosen);
    else for (let slot: u32 = 0; slot < wanted; slot++) store<u32>(chosen + (slot << 2), slot + 1);

    const bytes = bins * cellBytes;
    for (let done: u32 = 0; done < wanted; ) {
      const window = min(wanted - done, u32(cellsBytes / bytes));
      const own = chosen + (done << 2);
      for (let at: u32 = 0; at < window; at++) store<u32>(work + (load<u32>(own + (at << 2)) << 2), at + 1);
      addEntries(rows, codes, count, slots, work, bins, cells - bytes);
      for (let at: u32 = 0; at < window; at++) {
        const slot = load<u32>(own + (at << 2));
        store<u32>(work + (slot << 2), 0);
        out = drain(cells + at * bytes, bins, (u64(feature + 1) << 40) | (u64(slot - 1) << 16), out);
      }
      done += window;
    }
  }
  return f64(out);
}

/** Writes the sum of two runs, whose cells take `bytes`, and returns where it ends. */
export function mergeRuns(a: usize, aEnd: usize, b: usize, bEnd: usize, bytes: usize, out: usize): f64 {
  for (; a < aEnd || b < bEnd; out += 8 + bytes) {
    const aKey = a < aEnd ? load<u64>(a) : u64.MAX_VALUE;
    const bKey = b < bEnd ? load<u64>(b) : u64.MAX_VALUE;
    const fromA = -i64(aKey <= bKey);
    const fromB = -i64(bKey <= aKey);
    store<u64>(out, min(aKey, bKey));
    for (let at: usize = 8; at <= bytes; at += 8)
      store<i64>(out + at, (fromA ? load<i64>(a + at) : 0) + (fromB ? load<i64>(b + at) : 0));
    a += (8 + bytes) & usize(fromA);
    b += (8 + bytes) & usize(fromB);
  }
  return f64(out);
}

/**
 * Turns records back into whole histograms, one for each feature and slot with enough rows, where the usual code gets
 * what the totals have left. Writes their `findSplits` table, and (feature, slot) as u32 to `owners`. Returns how many.
 */
export function expandRun(
  at: usize,
  end: usize,
  totals: usize,
  sheet: usize,
  planeBytes: usize,
  table: usize,
  owners: usize,
): u32 {
  const recordBytes = 8 + cellBytes;
  let count: u32 = 0;
  for (let offset: usize = 0; at < end; ) {
    const owner = load<u64>(at) >> 16;
    const feature = u32(owner >> 24) - 1;
    const slot = u32(owner) & 0xffffff;
    const bins = load<u32>(featureTable + feature * 12);
    if (offset + 24 * bins > planeBytes) break;
    let stop = at;
    let rows: u32 = 0;
    for (; stop < end && load<u64>(stop) >> 16 === owner; stop += recordBytes) rows += load<u32>(stop, 24);
    if (rows >= leastRows) {
      for (let plane: usize = 0; plane < usize(planeCount); plane++) {
        const cells = sheet + plane * planeBytes + offset;
        for (let word = cells; word < cells + 24 * bins; word += 8) store<i64>(word, 0);
        const total = totals + slot * recordBytes + 8 + 24 * plane;
        let sums = v128.load(total);
        for (let record = at; record < stop; record += recordBytes) {
          const cell = cells + 24 * usize(load<u16>(record));
          v128.store(cell, v128.load(record + 24 * plane, 8));
          store<i64>(cell, load<i64>(record + 24 * plane, 24), 16);
          sums = i64x2.sub(sums, v128.load(cell));
        }
        const usual = cells + 24 * load<u32>(featureTable + feature * 12, 4);
        v128.store(usual, sums);
        store<i64>(usual, load<i64>(total, 16) - rows, 16);
      }
      store<u32>(table + 12 * count, offset);
      store<u32>(table + 12 * count, bins, 4);
      store<u32>(table + 12 * count, load<u32>(featureTable + feature * 12, 8), 8);
      store<u32>(owners + (count << 3), feature);
      store<u32>(owners + (count << 3), slot, 4);
      offset += 24 * bins;
      count++;
    }
    at = stop;
  }
  next = at;
  return count;
}
