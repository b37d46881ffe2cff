// A histogram cell is three i64: gradient, hessian, rows. The hot loops add into 16-byte scratch cells
// instead, one SIMD addition a value, and empty those into the histogram before a packed count can carry.

/** What a scratch cell's second integer holds. Unpacked statistics take a run of each of the last two. */
const HESSIAN_AND_ROWS = 0;
const HESSIAN = 1;
const ROWS = 2;

const FLUSH_ROWS: u32 = 65535;
const BLOCK_ROWS: u32 = 512;
/** 256 cells and a little, so that the features' first cells fall into different cache sets. */
const STRIDE: usize = 4096 + 192;

const SCRATCH = memory.data(32 * i32(STRIDE), 64);
const BLOCK_CODES = memory.data(BLOCK_ROWS * 32 + 16, 64);
const BLOCK_STATISTICS = memory.data(BLOCK_ROWS * 16, 64);

function flush(scratch: usize, bins: u32, cells: usize, content: i32): void {
  const none = i64x2.splat(0);
  for (let at = scratch; at < scratch + (bins << 4); at += 16) {
    const gradient = load<i64>(at);
    const second = load<u64>(at, 8);
    v128.store(at, none);
    store<i64>(cells, load<i64>(cells) + gradient);
    if (content === HESSIAN_AND_ROWS) {
      store<u64>(cells, load<u64>(cells, 8) + (second >> 16), 8);
      store<u64>(cells, load<u64>(cells, 16) + (second & 0xffff), 16);
    } else {
      const target = cells + (content === HESSIAN ? 8 : 16);
      store<u64>(target, load<u64>(target) + second);
    }
    cells += 24;
  }
}

/** Copies a block of rows side by side. The loads are independent, so their cache misses overlap. */
function gather(list: usize, count: u32, tile: usize, rowBytes: u32, statistics: usize): void {
  for (let i: u32 = 0; i < count; i++) {
    const row = load<u32>(list + (i << 2));
    const codes = tile + row * rowBytes;
    v128.store(i << 5, v128.load(codes), BLOCK_CODES);
    v128.store(i << 5, v128.load(codes, 16), BLOCK_CODES + 16);
    v128.store(i << 4, v128.load(statistics + (row << 4)), BLOCK_STATISTICS);
  }
}

/** Moves the wanted features' codes to the front of each gathered row. */
function pickFeatures(count: u32, positions: usize): void {
  const first = v128.load(positions);
  const second = v128.load(positions, 16);
  const sixteen = i8x16.splat(16);
  for (let at: usize = 0; at < count << 5; at += 32) {
    const low = v128.load(at, BLOCK_CODES);
    const high = v128.load(at, BLOCK_CODES + 16);
    const front = v128.or(i8x16.swizzle(low, first), i8x16.swizzle(high, i8x16.sub(first, sixteen)));
    const back = v128.or(i8x16.swizzle(low, second), i8x16.swizzle(high, i8x16.sub(second, sixteen)));
    v128.store(at, front, BLOCK_CODES);
    v128.store(at, back, BLOCK_CODES + 16);
  }
}

/** Four features at a time keep their 16 KB of cells in the first-level cache. */
function addFour(count: u32, feature: u32): void {
  const cells = feature * STRIDE;
  let codes: usize = feature;
  for (let at: usize = 0; at < count << 4; at += 16) {
    const row = v128.load(at, BLOCK_STATISTICS);
    const a = cells + (usize(load<u8>(codes, BLOCK_CODES)) << 4);
    const b = cells + (usize(load<u8>(codes, BLOCK_CODES + 1)) << 4);
    const c = cells + (usize(load<u8>(codes, BLOCK_CODES + 2)) << 4);
    const d = cells + (usize(load<u8>(codes, BLOCK_CODES + 3)) << 4);
    v128.store(a, i64x2.add(row, v128.load(a, SCRATCH)), SCRATCH);
    v128.store(b, i64x2.add(row, v128.load(b, SCRATCH + STRIDE)), SCRATCH + STRIDE);
    v128.store(c, i64x2.add(row, v128.load(c, SCRATCH + 2 * STRIDE)), SCRATCH + 2 * STRIDE);
    v128.store(d, i64x2.add(row, v128.load(d, SCRATCH + 3 * STRIDE)), SCRATCH + 3 * STRIDE);
    codes += 32;
  }
}

function addOne(count: u32, feature: u32): void {
  for (let i: u32 = 0; i < count; i++) {
    const cell = feature * STRIDE + (usize(load<u8>((i << 5) + feature, BLOCK_CODES)) << 4);
    v128.store(cell, i64x2.add(v128.load(i << 4, BLOCK_STATISTICS), v128.load(cell, SCRATCH)), SCRATCH);
  }
}

function addBlock(count: u32, features: u32, content: i32): void {
  if (content === ROWS) for (let i: u32 = 0; i < count; i++) v128.store(i << 4, i64x2(0, 1), BLOCK_STATISTICS);
  let feature: u32 = 0;
  for (; feature + 4 <= features; feature += 4) addFour(count, feature);
  for (; feature < features; feature++) addOne(count, feature);
}

/**
 * Adds the listed rows to the histograms of some of a tile's features. A tile is the one-byte codes of up
 * to 32 features, row by row. `wanted` is 32 bytes of positions in the row, then for each feature two
 * u32: its cells' byte offset in `histogram`, and its bins.
 */
export function histogramOfTile(
  list: usize,
  count: u32,
  tile: usize,
  rowBytes: u32,
  wanted: usize,
  features: u32,
  statistics: usize,
  packed: bool,
  histogram: usize,
): void {
  const inPlace = u32(load<u8>(wanted + features - 1)) === features - 1;
  for (let content = packed ? HESSIAN_AND_ROWS : HESSIAN; content <= (packed ? HESSIAN_AND_ROWS : ROWS); content++) {
    for (let start: u32 = 0; start < count; start += FLUSH_ROWS) {
      const end = min(count, start + FLUSH_ROWS);
      for (let first = start; first < end; first += BLOCK_ROWS) {
        const rows = min(BLOCK_ROWS, end - first);
        gather(list + (first << 2), rows, tile, rowBytes, statistics);
        if (!inPlace) pickFeatures(rows, wanted);
        addBlock(rows, features, content);
      }
      for (let feature: u32 = 0; feature < features; feature++) {
        const entry = wanted + 32 + (feature << 3);
        flush(SCRATCH + feature * STRIDE, load<u32>(entry, 4), histogram + load<u32>(entry), content);
      }
    }
  }
}

/** The same for features with two-byte codes, straight into their cells. `columns` has a u32 column and offset for each. */
export function histogramOfColumns(
  list: usize,
  count: u32,
  columns: usize,
  features: u32,
  statistics: usize,
  packed: bool,
  histogram: usize,
): void {
  for (let first: u32 = 0; first < count; first += BLOCK_ROWS) {
    const rows = min(BLOCK_ROWS, count - first);
    const block = list + (first << 2);
    for (let i: u32 = 0; i < rows; i++) {
      const own = v128.load(statistics + (load<u32>(block + (i << 2)) << 4));
      v128.store(i << 4, packed ? i64x2.shuffle(own, i64x2.shr_u(own, 16), 0, 3) : own, BLOCK_STATISTICS);
    }
    for (let entry = columns; entry < columns + (features << 3); entry += 8) {
      const column = usize(load<u32>(entry));
      const cells = histogram + load<u32>(entry, 4);
      for (let at: usize = 0; at < rows << 2; at += 4)
        store<u32>(at, cells + usize(load<u16>(column + (load<u32>(block + at) << 1))) * 24, BLOCK_CODES);
      for (let i: u32 = 0; i < rows; i++) {
        const cell = usize(load<u32>(i << 2, BLOCK_CODES));
        const counted = load<u64>(cell, 16) + 1;
        v128.store(cell, i64x2.add(v128.load(cell), v128.load(i << 4, BLOCK_STATISTICS)));
        store<u64>(cell, counted, 16);
      }
    }
  }
}

/** For a whole block, whose spare bytes it may run into. A fill of shared memory from JavaScript is several times slower. */
export function clear(start: usize, bytes: usize): void {
  for (let at = start; at < start + bytes; at += 32) {
    v128.store(at, i64x2.splat(0));
    v128.store(at, i64x2.splat(0), 16);
  }
}

/** `bytes` is a multiple of 16. */
export function addCells(target: usize, source: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 16) {
    v128.store(target + at, i64x2.add(v128.load(target + at), v128.load(source + at)));
  }
}

export function subtractCells(target: usize, source: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 16) {
    v128.store(target + at, i64x2.sub(v128.load(target + at), v128.load(source + at)));
  }
}
