import { compareText } from "../table/text-order.js";

export const MOST_CATEGORIES = 65535;

/** The `most` commonest categories, by count and then by UTF-8 bytes. The others are read as missing. */
export function chooseCategories(counts: Iterable<readonly [string, number]>, most: number): string[] {
  return [...counts]
    .sort(([a, countA], [b, countB]) => countB - countA || compareText(a, b))
    .slice(0, most)
    .map(([name]) => name);
}
