// Sums over a node's rows that its histogram does not hold. `statistics` are as `quantize` wrote them.

function hessianOf(statistics: usize, row: u32, packed: bool): i64 {
  return load<i64>(statistics + (row << 4), 8) >>> (packed ? 16 : 0);
}

/** Writes gradient^2 / hessian of each listed row, in units of `unit`, and its weight. */
export function gatherSquares(
  list: usize,
  count: u32,
  statistics: usize,
  packed: bool,
  unit: f64,
  weights: usize,
  squares: usize,
  ownWeights: usize,
): void {
  for (let i: u32 = 0; i < count; i++) {
    const row = load<u32>(list + (i << 2));
    const gradient = f64(load<i64>(statistics + (row << 4)));
    store<f64>(
      squares + (i << 3),
      ((gradient * gradient) / f64(max<i64>(1, hessianOf(statistics, row, packed)))) * unit,
    );
    store<f64>(ownWeights + (i << 3), weights ? load<f64>(weights + (row << 3)) : 1);
  }
}

/**
 * One step of a radix selection among residuals, on keys that are in the order of the doubles. `range` is two
 * u64: the lowest and the highest key to look at. Each such row's hessian is added to bucket
 * (key - lowest) >> shift, and `range` is replaced by the least and the greatest key that were met.
 */
export function countResiduals(
  list: usize,
  count: u32,
  labels: usize,
  margins: usize,
  statistics: usize,
  packed: bool,
  range: usize,
  shift: u32,
  buckets: usize,
): void {
  const lowest = load<u64>(range);
  const width = load<u64>(range, 8) - lowest;
  let least = u64.MAX_VALUE;
  let greatest: u64 = 0;
  for (let at = list; at < list + (count << 2); at += 4) {
    const row = load<u32>(at);
    const bits = reinterpret<i64>(load<f64>(labels + (row << 3)) - load<f64>(margins + (row << 3)) + 0.0);
    const key = u64(bits ^ ((bits >> 63) | i64.MIN_VALUE));
    if (key - lowest > width) continue;
    least = min(least, key);
    greatest = max(greatest, key);
    const bucket = buckets + (usize((key - lowest) >> u64(shift)) << 3);
    store<i64>(bucket, load<i64>(bucket) + hessianOf(statistics, row, packed));
  }
  store<u64>(range, least);
  store<u64>(range, greatest, 8);
}
