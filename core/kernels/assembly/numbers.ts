// Decimal text to the nearest double. Whatever is not plainly a number, or is too close to call, becomes
// NaN and is left to the caller.

const POWERS_OF_TEN = memory.data<f64>([
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20,
  1e21, 1e22,
]);

const PLUS: u32 = 43;
const MINUS: u32 = 45;

function powerOfTen(exponent: i32): f64 {
  return load<f64>(exponent << 3, POWERS_OF_TEN);
}

function upperHalf(x: f64): f64 {
  const spread = x * 134217729.0;
  return spread - (spread - x);
}

/** a b - product, exactly, where product is a b rounded (Dekker, 1971). */
function productError(a: f64, b: f64, product: f64): f64 {
  const aHigh = upperHalf(a);
  const bHigh = upperHalf(b);
  return aHigh * bHigh - product + aHigh * (b - bHigh) + (a - aHigh) * bHigh + (a - aHigh) * (b - bHigh);
}

/** mantissa x 10^exponent. A mantissa beyond 53 bits is carried as two doubles. */
function scaled(mantissa: u64, exponent: i32): f64 {
  if (mantissa === 0) return 0;
  if (abs(exponent) > 22) return NaN;
  const power = powerOfTen(abs(exponent));
  const high = f64(mantissa);
  const rough = exponent < 0 ? high / power : high * power;
  if (mantissa >> 53 === 0) return rough;
  const low = f64(i64(mantissa - u64(high)));
  const correction =
    exponent < 0
      ? (high - rough * power - productError(rough, power, rough * power) + low) / power
      : productError(high, power, rough) + low * power;
  const doubt = rough * 1e-28;
  const value = rough + (correction + doubt);
  return value === rough + (correction - doubt) ? value : NaN;
}

function parseLong(at: usize, end: usize, point: u32): f64 {
  let mantissa: u64 = 0;
  let exponent = 0;
  let digits = 0;
  let afterPoint = false;
  for (; at < end; at++) {
    const digit = u32(load<u8>(at)) - 48;
    if (digit <= 9) {
      if (mantissa >= 1000000000000000000) return NaN;
      mantissa = mantissa * 10 + digit;
      exponent -= i32(afterPoint);
      digits++;
    } else if (u32(load<u8>(at)) === point && !afterPoint) afterPoint = true;
    else break;
  }
  if (digits === 0) return NaN;
  if (at === end) return scaled(mantissa, exponent);
  if ((load<u8>(at++) | 32) !== 101) return NaN;
  const sign: u32 = load<u8>(at);
  if (sign === MINUS || sign === PLUS) at++;
  if (at >= end || end - at > 4) return NaN;
  let written = 0;
  for (; at < end; at++) {
    const digit = u32(load<u8>(at)) - 48;
    if (digit > 9) return NaN;
    written = written * 10 + digit;
  }
  return scaled(mantissa, sign === MINUS ? exponent - written : exponent + written);
}

/** Up to 15 characters without a branch on their length: drop the point, align right, and fold the digits. */
function parseUnsigned(at: usize, length: u32, point: u32): f64 {
  if (length <= 15) {
    const text = v128.load(at);
    const pointAt = ctz(i8x16.bitmask(i8x16.eq(text, i8x16.splat(i8(point)))) | (1 << length));
    const count = i32(length) - i32(u32(pointAt) < length);
    const places = i8x16(-16, -15, -14, -13, -12, -11, -10, -9, -8, -7, -6, -5, -4, -3, -2, -1);
    const aligned = i8x16.add(places, i8x16.splat(i8(count)));
    const sources = i8x16.sub(aligned, i8x16.ge_s(aligned, i8x16.splat(i8(pointAt))));
    const digits = i8x16.swizzle(i8x16.sub(text, i8x16.splat(48)), sources);
    if (count > 0 && !v128.any_true(i8x16.sub_sat_u(digits, i8x16.splat(9)))) {
      const pairs = i16x8.shr_u(i16x8.mul(digits, i16x8.splat(2561)), 8);
      const fours = i32x4.dot_i16x8_s(pairs, i32x4.splat(0x00010064));
      const eights = i32x4.dot_i16x8_s(i16x8.narrow_i32x4_u(fours, fours), i32x4.splat(0x00012710));
      const mantissa = i64(i32x4.extract_lane(eights, 0)) * 100000000 + i64(i32x4.extract_lane(eights, 1));
      return f64(mantissa) / powerOfTen(count - pointAt);
    }
  }
  return parseLong(at, at + length, point);
}

/** Parses a column of cells, with `point` as the decimal mark. Returns how many became NaN. */
export function parseNumbers(cells: usize, count: u32, point: u32, values: usize): u32 {
  let others: u32 = 0;
  for (let at: usize = 0; at < count << 3; at += 8) {
    const start = usize(load<u32>(cells + at));
    const length = load<u32>(cells + at, 4) & 0x7fffffff;
    let value: f64 = NaN;
    // Up to four digits alone, as counts and codes are, fold in one integer.
    const digits = (load<u32>(start) ^ 0x30303030) << (32 - (length << 3));
    if (length - 1 < 4 && (((digits + 0x76767676) | digits) & 0x80808080) === 0) {
      const pairs = ((digits * 2561) >> 8) & 0x00ff00ff;
      store<f64>(values + at, f64(i32((pairs * 6553601) >> 16)));
      continue;
    }
    if (length) {
      const first: u32 = load<u8>(start);
      const signed = u32(first === MINUS) | u32(first === PLUS);
      const magnitude = reinterpret<u64>(parseUnsigned(start + signed, length - signed, point));
      // Adding zero turns -0 into 0.
      value = reinterpret<f64>(magnitude | (u64(first === MINUS) << 63)) + 0.0;
    }
    store<f64>(values + at, value);
    others += u32(isNaN(value));
  }
  return others;
}
