import { ROUNDER } from "./math";

// A value's place among ascending cuts. A guide divides the cuts' range evenly into buckets, and knows how many cuts lie
// before each, so the search takes only the few steps that the fullest bucket needs. A guide is the least cut and the
// buckets in a unit as doubles; the last bucket and the first step as u32; and from byte 32 a u16 a bucket.

function bucketOf(guide: usize, value: f64): u32 {
  const place = f64x2.splat((value - load<f64>(guide)) * load<f64>(guide, 8));
  // In this order, NaN becomes 0.
  const within = f64x2.pmin(f64x2.pmax(f64x2.splat(0), place), f64x2.splat(f64(load<u32>(guide, 16))));
  return i32x4.extract_lane(f64x2.add(within, f64x2.splat(ROUNDER)), 0);
}

/** After the `count` cuts come as many NaN, and one more. */
export function makeGuide(cuts: usize, count: u32, buckets: u32, guide: usize): void {
  const span = count ? load<f64>(cuts + ((count - 1) << 3)) - load<f64>(cuts) : 0;
  store<f64>(guide, count ? load<f64>(cuts) : 0);
  store<f64>(guide, span > 0 ? min(1e300, f64(buckets - 1) / span) : 0, 8);
  store<u32>(guide, buckets - 1, 16);
  let fullest: u32 = 1;
  for (let bucket: u32 = 0, before: u32 = 0; bucket < buckets; bucket++) {
    store<u16>(guide + (bucket << 1), before, 32);
    const first = before;
    while (before < count && bucketOf(guide, load<f64>(cuts + (before << 3))) === bucket) before++;
    fullest = max(fullest, before - first);
  }
  store<u32>(guide, 8 << (31 - clz(fullest)), 20);
}

function stepPast(cut: usize, step: usize, value: f64): usize {
  return cut + (step & -usize(load<f64>(cut + step - 8) <= value));
}

function codeOf(value: f64, cutBytes: usize): u32 {
  return ((u32(cutBytes) >> 3) + 1) & -u32(!isNaN(value));
}

function startOf(guide: usize, cuts: usize, bucket: i32): usize {
  return cuts + (usize(load<u16>(guide + (bucket << 1), 32)) << 3);
}

function search<Code>(values: usize, count: u32, cuts: usize, guide: usize, codes: usize): void {
  const least = v128.load64_splat(guide);
  const scale = v128.load64_splat(guide, 8);
  const last = f64x2.splat(f64(load<u32>(guide, 16)));
  const firstStep = usize(load<u32>(guide, 20));
  const none = f64x2.splat(0);
  const rounder = f64x2.splat(ROUNDER);
  for (let i: u32 = 0; i < count; i += 2) {
    const at = values + (i << 3);
    const place = f64x2.mul(f64x2.sub(v128.load(at), least), scale);
    const buckets = f64x2.add(f64x2.pmin(f64x2.pmax(none, place), last), rounder);
    const x = load<f64>(at);
    const y = load<f64>(at, 8);
    let a = startOf(guide, cuts, i32x4.extract_lane(buckets, 0));
    let b = startOf(guide, cuts, i32x4.extract_lane(buckets, 2));
    for (let step = firstStep; step >= 8; step >>= 1) {
      a = stepPast(a, step, x);
      b = stepPast(b, step, y);
    }
    store<Code>(codes + i * sizeof<Code>(), codeOf(x, a - cuts));
    if (i + 1 < count) store<Code>(codes + (i + 1) * sizeof<Code>(), codeOf(y, b - cuts));
  }
}

/** Writes 0 for NaN, and otherwise 1 + the number of cuts at or below the value. */
export function toCodes(values: usize, count: u32, cuts: usize, guide: usize, codes: usize, width: u32): void {
  if (width === 1) search<u8>(values, count, cuts, guide, codes);
  else search<u16>(values, count, cuts, guide, codes);
}
