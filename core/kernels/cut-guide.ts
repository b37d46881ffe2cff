/** The sizes that `makeGuide` needs for some cuts, and the cuts with their padding. */
export function guideFor(cuts: readonly number[]): { padded: Float64Array; buckets: number; guideBytes: number } {
  const padded = new Float64Array(2 * cuts.length + 1).fill(Number.NaN);
  padded.set(cuts);
  const buckets = Math.min(65536, 8 * cuts.length + 1);
  return { padded, buckets, guideBytes: 32 + 2 * buckets };
}
