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

/** Writes the sum of so many cells of three i64. */
export function sumCells(cells: usize, count: u32, total: usize): void {
  let sums = i64x2.splat(0);
  let rows: i64 = 0;
  for (let cell = cells; cell < cells + count * 24; cell += 24) {
    sums = i64x2.add(sums, v128.load(cell));
    rows += load<i64>(cell, 16);
  }
  v128.store(total, sums);
  store<i64>(total, rows, 16);
}
