// A histogram cell is i64: gradient and hessian first, and the rows at `rowsAt`. A node's rows are taken a block at a
// time. The hot loop adds them to 16-byte scratch cells, one SIMD addition a value, and empties those into the histogram.

/** Fewer than 65,536, so that a packed count cannot carry. */
const BLOCK_ROWS: u32 = 8192;
/** Below this, adding straight to the histogram is cheaper than emptying scratch cells. */
const FEW_ROWS: u32 = 96;
/** 256 cells and a little, so that the columns' first cells fall into different cache sets. */
const STRIDE: usize = 4096 + 192;
/** Sixteen codes of every row of a block. */
const PLANE: usize = BLOCK_ROWS * 16 + 320;

const SCRATCH = memory.data(4 * i32(STRIDE), 64);
const STATISTICS = memory.data(i32(PLANE), 64);
const CODES = memory.data(8 * i32(PLANE), 64);

let cellBytes: usize = 24;
let rowsAt: usize = 16;
/** How many low bits of a row's second integer are its count. */
let countBits: i32 = 16;
let countMask: i64 = 0xffff;
let histogram: usize = 0;

function addTo(cell: usize, sums: v128): void {
  v128.store(cell, i64x2.add(v128.load(cell), i64x2.shuffle(sums, i64x2.shr_u(sums, countBits), 0, 3)));
  store<i64>(cell + rowsAt, load<i64>(cell + rowsAt) + (i64x2.extract_lane(sums, 1) & countMask));
}

// WebAssembly has no prefetch. These loops' loads are independent, so their cache misses overlap.

function gatherStatistics(list: usize, count: u32, statistics: usize): void {
  for (let i: u32 = 0; i < count; i++)
    v128.store(i << 4, v128.load(statistics + (load<u32>(list + (i << 2)) << 4)), STATISTICS);
}

function gatherPlanes(list: usize, count: u32, tile: usize, rowBytes: u32, planes: u32): void {
  for (let first: u32 = 0; first < count; first += 128) {
    const end = min(count, first + 128);
    for (let plane: u32 = 0; plane < planes; plane += 2) {
      const from = tile + (plane << 4);
      for (let i = first, to = plane * PLANE + (first << 4); i < end; i++, to += 16) {
        const codes = from + load<u32>(list + (i << 2)) * rowBytes;
        v128.store(to, v128.load(codes), CODES);
        v128.store(to, v128.load(codes, 16), CODES + PLANE);
      }
    }
  }
}

/** Moves the wanted columns' codes to the front of a gathered plane. */
function pickColumns(count: u32, plane: usize, positions: v128): void {
  for (let at = plane; at < plane + (count << 4); at += 16) v128.store(at, i8x16.swizzle(v128.load(at), positions));
}

function addRow(codes: usize, row: v128): void {
  const four = load<u32>(codes);
  const a = (four << 4) & 4080;
  const b = (four >> 4) & 4080;
  const c = (four >> 12) & 4080;
  const d = (four >> 20) & 4080;
  v128.store(a, i64x2.add(row, v128.load(a, SCRATCH)), SCRATCH);
  v128.store(b, i64x2.add(row, v128.load(b, SCRATCH + STRIDE)), SCRATCH + STRIDE);
  v128.store(c, i64x2.add(row, v128.load(c, SCRATCH + 2 * STRIDE)), SCRATCH + 2 * STRIDE);
  v128.store(d, i64x2.add(row, v128.load(d, SCRATCH + 3 * STRIDE)), SCRATCH + 3 * STRIDE);
}

/** Four columns at a time keep their 16 KB of cells in the first-level cache. */
function addFour(count: u32, codes: usize): void {
  let at: usize = 0;
  for (; at + 32 <= count << 4; at += 32, codes += 32) {
    addRow(codes, v128.load(at, STATISTICS));
    addRow(codes + 16, v128.load(at, STATISTICS + 16));
  }
  if (count & 1) addRow(codes, v128.load(at, STATISTICS));
}

function addOne(count: u32, codes: usize, scratch: usize): void {
  for (let at: usize = 0; at < count << 4; at += 16) {
    const cell = scratch + (usize(load<u8>(codes + at)) << 4);
    v128.store(cell, i64x2.add(v128.load(at, STATISTICS), v128.load(cell)));
  }
}

// A tile's column is four u32: its codes, its cells' offset in the histogram, and for a bundle where its members
// start and end. A member is three u32: its bins, its place value in the bundle's code, and its offset.

function flushBundle(scratch: usize, column: usize): void {
  const end = scratch + (load<u32>(column) << 4);
  for (let member = usize(load<u32>(column, 8)); member < load<u32>(column, 12); member += 12) {
    const step = load<u32>(member, 4) << 4;
    const period = load<u32>(member) * step;
    let cell = histogram + load<u32>(member, 8);
    for (let first = scratch; first < scratch + period; first += step, cell += cellBytes) {
      let sums = i64x2.splat(0);
      for (let run = first; run < end; run += period)
        for (let at = run; at < run + step; at += 16) sums = i64x2.add(sums, v128.load(at));
      addTo(cell, sums);
    }
  }
  for (let at = scratch; at < end; at += 16) v128.store(at, i64x2.splat(0));
}

function flush(scratch: usize, column: usize): void {
  if (load<u32>(column, 8)) {
    flushBundle(scratch, column);
    return;
  }
  const end = scratch + (load<u32>(column) << 4);
  for (let at = scratch, cell = histogram + load<u32>(column, 4); at < end; at += 16, cell += cellBytes) {
    addTo(cell, v128.load(at));
    v128.store(at, i64x2.splat(0));
  }
}

function addPlane(count: u32, plane: usize, columns: usize, length: u32): void {
  let done: u32 = 0;
  for (; done + 4 <= length && count >= FEW_ROWS; done += 4) {
    addFour(count, plane + done);
    for (let at: u32 = 0; at < 4; at++) flush(SCRATCH + at * STRIDE, columns + ((done + at) << 4));
  }
  for (; done < length; done++) {
    const column = columns + (done << 4);
    if (count >= FEW_ROWS || load<u32>(column, 8)) {
      addOne(count, plane + done, SCRATCH);
      flush(SCRATCH, column);
      continue;
    }
    const cells = histogram + load<u32>(column, 4);
    for (let at: usize = 0; at < count << 4; at += 16)
      addTo(cells + usize(load<u8>(plane + done + at)) * cellBytes, v128.load(at, STATISTICS));
  }
}

/** A plane's entry is 16 bytes of positions, and then two u32: its wanted columns and their number. */
function addTile(list: usize, count: u32, tile: usize, rowBytes: u32, entries: usize): void {
  const planes = (rowBytes + 15) >> 4;
  gatherPlanes(list, count, tile, rowBytes, planes);
  for (let at: u32 = 0; at < planes; at++) {
    const entry = entries + at * 24;
    const length = load<u32>(entry, 20);
    if (length && u32(load<u8>(entry + length - 1)) !== length - 1)
      pickColumns(count, CODES + at * PLANE, v128.load(entry));
    addPlane(count, CODES + at * PLANE, load<u32>(entry, 16), length);
  }
}

function addWide(list: usize, count: u32, column: usize, offset: usize): void {
  const cells = histogram + offset;
  for (let at: usize = 0; at < count << 2; at += 4)
    store<u32>(at, cells + usize(load<u16>(column + (load<u32>(list + at) << 1))) * cellBytes, CODES);
  for (let at: usize = 0; at < count << 2; at += 4) addTo(load<u32>(at, CODES), v128.load(at << 2, STATISTICS));
}

/**
 * `starts` has, for each row, the address of its u32 entries: a slot above a code of 8 bits. A slot has 32 bytes: a sum
 * that is 0 between calls, its offset or -1 if it is not wanted, and its common code, whose cell gets what is left.
 */
function addListed(list: usize, count: u32, starts: usize, slots: usize, length: u32): void {
  for (let i: u32 = 0; i < count; i++) store<u64>(i << 3, load<u64>(starts + (load<u32>(list + (i << 2)) << 2)), CODES);
  let total = i64x2.splat(0);
  for (let i: u32 = 0; i < count; i++) {
    const row = v128.load(i << 4, STATISTICS);
    total = i64x2.add(total, row);
    for (let at = load<u32>(i << 3, CODES), end = load<u32>(i << 3, CODES + 4); at < end; at += 4) {
      const slot = slots + ((load<u32>(at) >> 8) << 5);
      if (load<i32>(slot, 16) === -1) continue;
      v128.store(slot, i64x2.add(v128.load(slot), row));
      addTo(histogram + load<u32>(slot, 16) + usize(load<u8>(at)) * cellBytes, row);
    }
  }
  for (let slot = slots; slot < slots + (length << 5); slot += 32) {
    if (load<i32>(slot, 16) === -1) continue;
    addTo(histogram + load<u32>(slot, 16) + load<u32>(slot, 20) * cellBytes, i64x2.sub(total, v128.load(slot)));
    v128.store(slot, i64x2.splat(0));
  }
}

const TILE = 1;
const WIDE = 2;

function addSources(list: usize, count: u32, sources: usize): void {
  for (let at = sources; load<u32>(at); at += 16) {
    if (load<u32>(at) === TILE) addTile(list, count, load<u32>(at, 4), load<u32>(at, 8), load<u32>(at, 12));
    else if (load<u32>(at) === WIDE) addWide(list, count, load<u32>(at, 4), load<u32>(at, 8));
    else addListed(list, count, load<u32>(at, 4), load<u32>(at, 8), load<u32>(at, 12));
  }
}

/**
 * Adds the listed rows to the cells at `cells`. Each of the `sources` is four u32, up to a 0: its kind, and the last
 * arguments of `addTile`, `addWide` or `addListed`. Statistics that are not `packed` take a second run for the counts.
 */
export function addToHistogram(
  list: usize,
  count: u32,
  sources: usize,
  statistics: usize,
  packed: bool,
  cells: usize,
  bytesOfCell: usize,
  offsetOfRows: usize,
): void {
  histogram = cells;
  cellBytes = bytesOfCell;
  rowsAt = offsetOfRows;
  for (let first: u32 = 0; first < count; first += BLOCK_ROWS) {
    const rows = min(BLOCK_ROWS, count - first);
    const block = list + (first << 2);
    gatherStatistics(block, rows, statistics);
    for (let run = i32(packed); run < 2; run++) {
      countBits = run << 4;
      countMask = run ? 0xffff : 0;
      if (run && !packed) for (let i: u32 = 0; i < rows; i++) v128.store(i << 4, i64x2(0, 1), STATISTICS);
      addSources(block, rows, sources);
    }
  }
}
