// No generator has state: every random choice is a hash of the seed, its purpose, and what it is about.

const PURPOSES = {
  binSample: 1,
  rowSample: 2,
  featureSample: 3,
  nodeFeatureSample: 4,
  validationFraction: 5,
  scoreSample: 6,
  sample: 7,
  split: 8,
} as const;

/** MurmurHash3's finalizer over a key and one more whole number. */
export function mix(key: number, value: number): number {
  let x = (Math.imul(key, 0x9e3779b1) + value + 0x7f4a7c15) | 0;
  x = Math.imul(x ^ (x >>> 16), 0x85ebca6b);
  x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
  return (x ^ (x >>> 16)) >>> 0;
}

export function randomKey(seed: number, purpose: keyof typeof PURPOSES, ...subjects: number[]): number {
  return [PURPOSES[purpose], ...subjects].reduce(mix, mix(0, seed));
}

/** The greatest hash among the `size` items whose hashes are least, unless that is all of them. `mix` leaves no ties. */
export function drawLimit(key: number, items: readonly number[], size: number): number | undefined {
  if (size >= items.length) return undefined;
  return new Uint32Array(items).map((item) => mix(key, item)).sort()[size - 1];
}

/** Those items, in their order. */
export function drawSubset(key: number, items: readonly number[], size: number): readonly number[] {
  const limit = drawLimit(key, items, size);
  return limit === undefined ? items : items.filter((item) => mix(key, item) <= limit);
}
