/**
 * Adds finite `values` (times `weights`, unless that is 0) to a fixed-point number of 68 signed limbs.
 * Limb i counts units of 2^(32 i - 1074), and has room for 2^31 additions.
 */
export function addExactly(values: usize, weights: usize, count: u32, limbs: usize): void {
  for (let at: usize = 0; at < count << 3; at += 8) {
    const value = weights ? load<f64>(values + at) * load<f64>(weights + at) : load<f64>(values + at);
    const bits = reinterpret<i64>(value);
    const exponent = u32(bits >>> 52) & 0x7ff;
    const mantissa = (bits & 0xfffffffffffff) | (i64(exponent !== 0) << 52);
    const position = exponent - u32(exponent !== 0);
    const shift = i64(position & 31);
    const sign = (bits >> 63) | 1;
    const upper = mantissa >>> (32 - shift);
    const limb = limbs + ((position >> 5) << 3);
    store<i64>(limb, load<i64>(limb) + sign * ((mantissa << shift) & 0xffffffff));
    store<i64>(limb, load<i64>(limb, 8) + sign * (upper & 0xffffffff), 8);
    store<i64>(limb, load<i64>(limb, 16) + sign * (upper >>> 32), 16);
  }
}
