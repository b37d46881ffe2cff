// Only IEEE additions, multiplications and divisions, so every processor gives the same bits.

/** Adding it rounds a double below 2^51 to an integer, and leaves that integer in the low bits. */
export const ROUNDER: f64 = 6755399441055744.0;

const LN2_HIGH: f64 = 0.6931471803691238;
const LN2_LOW: f64 = 1.9082149292705877e-10;
const SQRT_HALF_BITS: i64 = 0x3fe6a09e667f3bcd;

export function both(value: f64): v128 {
  return f64x2.splat(value);
}

function line(x: v128, constant: f64, slope: f64): v128 {
  return f64x2.add(f64x2.mul(x, both(slope)), both(constant));
}

function join(low: v128, high: v128, power: v128): v128 {
  return f64x2.add(low, f64x2.mul(high, power));
}

/** e^x = 2^k e^r with |r| <= ln(2)/2, and e^r by its series to r^13. Saturates beyond ±708. */
export function exp(argument: v128): v128 {
  const x = f64x2.pmin(f64x2.pmax(argument, both(-708)), both(708));
  const shifted = line(x, ROUNDER, Math.LOG2E);
  const k = f64x2.sub(shifted, both(ROUNDER));
  const r = f64x2.sub(f64x2.sub(x, f64x2.mul(k, both(LN2_HIGH))), f64x2.mul(k, both(LN2_LOW)));
  const r2 = f64x2.mul(r, r);
  const r4 = f64x2.mul(r2, r2);
  const low = join(line(r, 1.0 / 2, 1.0 / 6), line(r, 1.0 / 24, 1.0 / 120), r2);
  const middle = join(line(r, 1.0 / 720, 1.0 / 5040), line(r, 1.0 / 40320, 1.0 / 362880), r2);
  const high = join(line(r, 1.0 / 3628800, 1.0 / 39916800), line(r, 1.0 / 479001600, 1.0 / 6227020800.0), r2);
  const series = f64x2.add(both(1), join(r, join(low, join(middle, high, r4), r4), r2));
  return i64x2.add(series, i64x2.shl(shifted, 52));
}

/** ln(x) of a positive normal x = 2^k m, with m near 1 and ln(m) = 2 atanh((m - 1) / (m + 1)). */
export function log(x: v128): v128 {
  const exponent = i64x2.shr_s(i64x2.sub(x, i64x2.splat(SQRT_HALF_BITS)), 52);
  const m = i64x2.sub(x, i64x2.shl(exponent, 52));
  const k = f64x2.sub(i64x2.add(exponent, both(ROUNDER)), both(ROUNDER));
  const s = f64x2.div(f64x2.sub(m, both(1)), f64x2.add(m, both(1)));
  const z = f64x2.mul(s, s);
  const z2 = f64x2.mul(z, z);
  const z4 = f64x2.mul(z2, z2);
  const low = join(line(z, 2.0 / 3, 2.0 / 5), line(z, 2.0 / 7, 2.0 / 9), z2);
  const middle = join(line(z, 2.0 / 11, 2.0 / 13), line(z, 2.0 / 15, 2.0 / 17), z2);
  const tail = join(low, join(middle, line(z, 2.0 / 19, 2.0 / 21), z4), z4);
  const logM = join(f64x2.add(s, s), tail, f64x2.mul(s, z));
  return join(join(logM, k, both(LN2_LOW)), k, both(LN2_HIGH));
}

/** ln(1 + x), keeping the digits of a small x. */
export function log1p(x: v128): v128 {
  const sum = f64x2.add(both(1), x);
  return f64x2.add(log(sum), f64x2.div(f64x2.sub(x, f64x2.sub(sum, both(1))), sum));
}

export function scalarExp(x: f64): f64 {
  return f64x2.extract_lane(exp(both(x)), 0);
}

export function scalarLog(x: f64): f64 {
  return f64x2.extract_lane(log(both(x)), 0);
}

export function largestMargin(margins: usize, marginStride: usize, outputs: u32): v128 {
  let largest = v128.load(margins);
  for (let k: u32 = 1; k < outputs; k++) largest = f64x2.pmax(largest, v128.load(margins + k * marginStride));
  return largest;
}
