import type { ValueType } from "../table/values.js";

/** Code 0 is missing. A number has code 1 + the cuts at or below it; category i has code i + 1. */
export type BinnedFeature = Sparsity &
  (
    | { readonly name: string; readonly type: ValueType; readonly cuts: readonly number[] }
    | {
        readonly name: string;
        readonly type: "category";
        readonly categories: readonly string[] /** If only the commonest so many have codes. The others are too rare ever to be ranked apart from missing. */;
        readonly coded?: number;
      }
  );

/** A sparse feature is stored by its `entries`: the training cells that do not have its `usual` code. */
interface Sparsity {
  readonly usual?: number;
  readonly entries?: number;
  /** Of a dense feature: the code that at least half of those cells have, if there is one, and how many do not. */
  readonly common?: number;
  readonly others?: number;
}

/** The features from the first number up to the second. */
export type FeatureRange = readonly [number, number];

export function codeOf(cuts: readonly number[], value: number): number {
  if (Number.isNaN(value)) return 0;
  let low = 0;
  for (let high = cuts.length; low < high; ) {
    const middle = (low + high) >> 1;
    if (cuts[middle] <= value) low = middle + 1;
    else high = middle;
  }
  return low + 1;
}

/** Counts the bin for missing. */
export function binsOf(feature: BinnedFeature): number {
  return feature.type === "category" ? (feature.coded ?? feature.categories.length) + 1 : feature.cuts.length + 2;
}

export function codeBytesOf(feature: BinnedFeature): 1 | 2 {
  return binsOf(feature) > 256 ? 2 : 1;
}

export function denseBytesOf(feature: BinnedFeature): 0 | 1 | 2 {
  return feature.usual === undefined ? codeBytesOf(feature) : 0;
}

/** What a table's features add up to, so that nobody has to walk a million of them again. */
export interface Storage {
  readonly all: readonly number[];
  readonly dense: readonly number[];
  readonly denseBytes: number;
  readonly hasSparse: boolean;
  readonly hasCategories: boolean;
  readonly entries: number;
  readonly sparseBins: number;
  /** The most bins of any feature, and of a sparse one. */
  readonly widest: number;
  readonly widestSparse: number;
}

const storages = new WeakMap<readonly BinnedFeature[], Storage>();

export function storageOf(features: readonly BinnedFeature[]): Storage {
  const known = storages.get(features);
  if (known) return known;
  const all = [...features.keys()];
  const dense = all.filter((feature) => features[feature].usual === undefined);
  const sparse = features.filter(({ usual }) => usual !== undefined);
  const widestOf = (some: readonly BinnedFeature[]): number =>
    some.reduce((most, feature) => Math.max(most, binsOf(feature)), 0);
  const storage = {
    all,
    dense,
    denseBytes: dense.reduce((sum, feature) => sum + codeBytesOf(features[feature]), 0),
    hasSparse: sparse.length > 0,
    hasCategories: features.some(({ type }) => type === "category"),
    entries: sparse.reduce((sum, { entries = 0 }) => sum + entries, 0),
    sparseBins: sparse.reduce((sum, feature) => sum + binsOf(feature), 0),
    widest: widestOf(features),
    widestSparse: widestOf(sparse),
  };
  storages.set(features, storage);
  return storage;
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
  // As one text, since a million features are compared twenty times each. No bins' JSON is the start of another's.
  const byKey = new Map<string, BinnedFeature>();
  for (const feature of features) {
    const bins = JSON.stringify(feature.type === "category" ? feature.categories : feature.cuts);
    byKey.set([String(binsOf(feature)).padStart(5, "0"), bins, feature.name].join(""), feature);
  }
  return [...byKey.keys()].sort().map((key) => byKey.get(key) as BinnedFeature);
}
