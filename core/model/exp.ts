// Engines round `Math.exp` differently, and a score is the same in all of them. Sums and products round alike everywhere.

/** ln(2), split so that a whole multiple of the first part is exact. */
const [LN2_HIGH, LN2_LOW] = [0.6931471803691238, 1.9082149292705877e-10];
const WIDEST = 540;
const POWERS_OF_TWO = new Float64Array(2 * WIDEST + 1).fill(1);
for (let k = 1; k <= WIDEST; k++) {
  POWERS_OF_TWO[WIDEST + k] = POWERS_OF_TWO[WIDEST + k - 1] * 2;
  POWERS_OF_TWO[WIDEST - k] = POWERS_OF_TWO[WIDEST - k + 1] / 2;
}

/** e^x = 2^k e^r with |r| <= ln(2)/2, and e^r by its series to r^13. */
export function exp(x: number): number {
  if (!(Math.abs(x) < 746)) return x < 0 ? 0 : x + Number.POSITIVE_INFINITY;
  const k = Math.floor(x * Math.LOG2E + 0.5);
  const r = x - k * LN2_HIGH - k * LN2_LOW;
  const r2 = r * r;
  const r4 = r2 * r2;
  const low = 1 / 2 + r * (1 / 6) + r2 * (1 / 24 + r * (1 / 120));
  const middle = 1 / 720 + r * (1 / 5040) + r2 * (1 / 40320 + r * (1 / 362880));
  const high = 1 / 3628800 + r * (1 / 39916800) + r2 * (1 / 479001600 + r * (1 / 6227020800));
  const series = 1 + (r + r2 * (low + r4 * (middle + r4 * high)));
  // In two steps, since 2^k alone is out of range at both ends.
  return series * POWERS_OF_TWO[WIDEST + (k >> 1)] * POWERS_OF_TWO[WIDEST + k - (k >> 1)];
}
