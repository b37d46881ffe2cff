// No generator has state: every random choice is a hash of the seed, its purpose, and what it is about.

const PURPOSES = { binSample: 1, rowSample: 2, featureSample: 3, nodeFeatureSample: 4, validationFraction: 5 } as const;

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

/** The `size` items whose hashes are least, in ascending order. */
export function drawSubset(key: number, items: readonly number[], size: number): readonly number[] {
  if (size >= items.length) return items;
  const hashes = Uint32Array.from(items, (item) => mix(key, item));
  // `mix` is one-to-one in its second argument, so there are no ties.
  const last = hashes.slice().sort()[size - 1];
  return items.filter((_, index) => hashes[index] <= last);
}
