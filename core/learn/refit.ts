import { type KeyRange, RESIDUAL_BUCKETS } from "./pass.js";

// A leaf's quantile is found exactly, by radix selection: each pass counts the residuals of a range of keys into
// 2,048 buckets, and the next pass looks only at the bucket that holds the quantile. Mostly three or four do.

export interface Selection {
  readonly node: number;
  readonly range: KeyRange;
  /** The weight still to pass within the range, in the hessian's units. The first pass finds it. */
  readonly remaining?: number;
}

const SIGN = 1n << 63n;

export function startSelection(node: number): Selection {
  return { node, range: ["0", String(2n * SIGN - 1n)] };
}

/** How many low bits of a key are left out of its bucket's number. */
export function bucketShift([lowest, highest]: KeyRange): number {
  return Math.max(0, (BigInt(highest) - BigInt(lowest)).toString(2).length - Math.log2(RESIDUAL_BUCKETS));
}

function residualOf(key: bigint): number {
  return new Float64Array(BigUint64Array.of(key & SIGN ? key ^ SIGN : ~key).buffer)[0];
}

/** The next selection, or the least residual with `quantile` of the leaf's weight at or below it. */
export function narrow(
  selection: Selection,
  quantile: number,
  buckets: BigInt64Array,
  met: KeyRange,
): Selection | number {
  const [least, greatest] = met.map(BigInt);
  if (least >= greatest) return least === greatest ? residualOf(least) : 0;
  const weights = Array.from(buckets, Number);
  // Just under, so that 0.7 of ten rows is the seventh although 0.7 is rounded.
  let remaining = selection.remaining ?? quantile * (1 - 1e-12) * weights.reduce((sum, weight) => sum + weight);
  const last = weights.findLastIndex((weight) => weight > 0);
  let bucket = 0;
  for (; bucket < last && (weights[bucket] === 0 || weights[bucket] < remaining); bucket++)
    remaining -= weights[bucket];

  const shift = BigInt(bucketShift(selection.range));
  const from = BigInt(selection.range[0]) + (BigInt(bucket) << shift);
  const to = from + (1n << shift) - 1n;
  const [lowest, highest] = [from > least ? from : least, to < greatest ? to : greatest];
  return lowest >= highest
    ? residualOf(lowest)
    : { node: selection.node, range: [String(lowest), String(highest)], remaining };
}
