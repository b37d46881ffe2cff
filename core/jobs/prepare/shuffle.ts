import { mix } from "../../kernels/random.js";

const ROUNDS = 8;

/**
 * A seeded permutation of 0 to `size` - 1, for any one item at a time. Taking the items that land below k draws exactly k,
 * wherever they are. It is a Feistel network on enough bits, which is applied again until it lands in range.
 */
export function shuffler(key: number, size: number): (item: number) => number {
  const half = 2 ** Math.max(2, Math.ceil((size - 1).toString(2).length / 2));
  const keys = Array.from({ length: ROUNDS }, (_, round) => mix(key, round));
  return (item) => {
    do {
      let left = Math.floor(item / half);
      let right = item - left * half;
      for (const roundKey of keys) {
        const mixed = (left + mix(roundKey, right)) & (half - 1);
        left = right;
        right = mixed;
      }
      item = left * half + right;
    } while (item >= size);
    return item;
  };
}

/** How many of each group to draw: each within one of its share, and together the share of all, rounded. */
export function quotasFor(sizes: readonly number[], fraction: number): number[] {
  const quotas = sizes.map((size) => Math.floor(size * fraction));
  const total = (amounts: readonly number[]): number => amounts.reduce((sum, amount) => sum + amount, 0);
  const remainder = (group: number): number => sizes[group] * fraction - quotas[group];
  const neediest = [...sizes.keys()].sort((a, b) => remainder(b) - remainder(a));
  for (const group of neediest.slice(0, Math.round(total(sizes) * fraction) - total(quotas))) quotas[group]++;
  return quotas;
}
