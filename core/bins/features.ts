import { compareText } from "../table/text-order.js";
import type { ValueType } from "../table/values.js";

/** Code 0 is missing. A number has code 1 + the cuts at or below it; category i has code i + 1. */
export type BinnedFeature =
  | { readonly name: string; readonly type: ValueType; readonly cuts: readonly number[] }
  | { readonly name: string; readonly type: "category"; readonly categories: readonly string[] };

/** Counts the bin for missing. */
export function binsOf(feature: BinnedFeature): number {
  return feature.type === "category" ? feature.categories.length + 1 : feature.cuts.length + 2;
}

export function codeBytesOf(feature: BinnedFeature): 1 | 2 {
  return binsOf(feature) > 256 ? 2 : 1;
}

/** At 256 and at 65,536 one bin gives way to missing, so that a code still fits its one or two bytes. */
export function valueBinsFor(maxBins: number): number {
  return maxBins === 256 || maxBins === 65536 ? maxBins - 1 : maxBins;
}

/**
 * The learner's order, which breaks ties and seeds feature samples. Fewer bins come first, and then what the
 * bins are, so that neither moving nor renaming a column changes the trees.
 */
export function inContentOrder(features: readonly BinnedFeature[]): BinnedFeature[] {
  return features
    .map((feature) => ({
      feature,
      bins: JSON.stringify(feature.type === "category" ? feature.categories : feature.cuts),
    }))
    .sort(
      (a, b) =>
        binsOf(a.feature) - binsOf(b.feature) ||
        compareText(a.bins, b.bins) ||
        compareText(a.feature.name, b.feature.name),
    )
    .map(({ feature }) => feature);
}
