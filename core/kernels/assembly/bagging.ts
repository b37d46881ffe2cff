import { centre, classes, sumUnit, weightUnit } from "./forest-rules";
import { rowHash } from "./rows";

function unitsOf(weight: f64, scale: f64): f64 {
  return weight > 0 ? max(1, nearest(weight * scale)) : 0;
}

/**
 * Draws a tree's rows, and writes two i64 for each: its class or its weighted label, and its weight. A row is
 * drawn once for each of the sixteen u32 at `chances` that its hash is below, or without them exactly once.
 * Lists the drawn rows of positive weight, and returns their count.
 */
export function drawBag(
  key: u32,
  firstOrdinal: f64,
  rows: u32,
  chances: usize,
  labels: usize,
  weights: usize,
  statistics: usize,
  list: usize,
): u32 {
  const weightScale = 1 / weightUnit;
  const sumScale = weightUnit / sumUnit;
  const unweighted = unitsOf(1, weightScale);
  let count: u32 = 0;
  for (let row: u32 = 0; row < rows; row++) {
    let draws: i64 = 1;
    if (chances) {
      const hash = i32x4.splat(rowHash(key, u64(firstOrdinal) + row));
      draws = 0;
      for (let at = chances; at < chances + 64; at += 16)
        draws += popcnt(i32x4.bitmask(i32x4.lt_u(hash, v128.load(at))));
    }
    const weight = weights ? unitsOf(load<f64>(weights + (row << 3)), weightScale) : unweighted;
    const label = load<f64>(labels + (row << 3));
    store<i64>(
      statistics + (row << 4),
      classes ? i64(label) : draws * i64(nearest((label - centre) * sumScale * weight)),
    );
    store<i64>(statistics + (row << 4), draws * i64(weight), 8);
    store<u32>(list + (count << 2), row);
    count += u32(draws !== 0) & u32(weight !== 0);
  }
  return count;
}

/** Lists the rows that `drawBag` gave no weight, or without `statistics` all. */
export function listOutOfBag(statistics: usize, rows: u32, list: usize): u32 {
  let count: u32 = 0;
  for (let row: u32 = 0; row < rows; row++) {
    store<u32>(list + (count << 2), row);
    count += statistics ? u32(load<i64>(statistics + (row << 4), 8) === 0) : 1;
  }
  return count;
}

/** Copies the listed rows' items of 1, 2 or 16 bytes side by side. */
export function gatherItems(list: usize, count: u32, items: usize, width: u32, out: usize): void {
  for (let i: u32 = 0; i < count; i++) {
    const row = load<u32>(list + (i << 2));
    if (width === 1) store<u8>(out + i, load<u8>(items + row));
    else if (width === 2) store<u16>(out + (i << 1), load<u16>(items + (row << 1)));
    else v128.store(out + (i << 4), v128.load(items + (row << 4)));
  }
}
