import type { ColumnBins } from "../../bins/column-bins.js";
import { chooseCuts } from "../../bins/cuts.js";
import type { Dictionary } from "../../bins/dictionary.js";
import { type BinnedFeature, valueBinsFor } from "../../bins/features.js";
import type { Kernels } from "../../kernels/kernels.js";
import { WIDE_TABLE } from "./bin-sample.js";
import type { ColumnProfile } from "./column-profile.js";
import { typeOf } from "./column-types.js";
import { encodedBins } from "./learning-settings.js";
import type { TrainPlan } from "./plan.js";

export interface ProfiledColumn {
  readonly profile: ColumnProfile;
  /** Its sampled numbers other than 0. */
  readonly sample: Float64Array;
  readonly dictionary?: Dictionary;
}

/** In a wide table, a bin has about so many sampled cells at the least. One for each rare value would outweigh the table. Asking for more than 256 bins lifts that. */
const CELLS_PER_BIN = 8;

function sorted(kernels: Kernels, values: Float64Array): Float64Array {
  // The radix sort's tables cost more than comparing a few.
  if (values.length < 2048) return values.sort();
  return kernels.borrow([values.byteLength, values.byteLength], (address, spare) => {
    kernels.write(address, values);
    kernels.call.sortDoubles(address, values.length, spare);
    return kernels.f64(address, values.length).slice();
  });
}

export function binColumn(
  kernels: Kernels,
  { profile, sample, dictionary }: ProfiledColumn,
  { learning }: TrainPlan,
  features: number,
  earlier?: BinnedFeature["type"],
): ColumnBins {
  const { name, smallest, largest } = profile;
  // A column without any value has no type of its own.
  const type = (profile.count("word") === 0 && smallest > largest ? earlier : undefined) ?? typeOf(profile);
  if (type === "category") {
    const { distinct = 0, words = [] } = dictionary?.toJSON() ?? {};
    const [categories, counts] = [words.map(([word]) => word), words.map(([, cells]) => cells)];
    return { name, type, missing: profile.count("missing"), distinct, categories, counts };
  }
  // With the extremes, a rare flag gets its cut even if the sample missed it.
  const extremes = smallest <= largest ? [smallest, largest] : [];
  const values = new Float64Array(sample.length + extremes.length);
  values.set(sample);
  values.set(extremes, sample.length);
  const isCoarse = features > WIDE_TABLE && encodedBins(learning) <= 256;
  const fewest = isCoarse ? 3 + Math.ceil(sample.length / CELLS_PER_BIN) : Number.POSITIVE_INFINITY;
  const bins = Math.min(valueBinsFor(encodedBins(learning)), fewest);
  const cuts = chooseCuts(sorted(kernels, values), bins, learning.binning, profile.sampledZeros);
  return { name, type, missing: profile.count("missing", "placeholder"), zeros: profile.zeros, cuts };
}

/** A forest reads a deep node's codes much faster from dense columns, so it takes rarer entries for sparse ones to pay. */
const MOST_ENTRIES = { boosting: 0.05, forest: 0.01, tree: 0.01 };
const FEWEST_SPARSE = 32;

/** Keeps sparse the features with few enough entries, if those are most of a table that is not narrow. */
export function chooseStorage(
  features: readonly BinnedFeature[],
  { division, learning }: TrainPlan,
  rows: number,
): BinnedFeature[] {
  const most = { auto: MOST_ENTRIES[learning.algorithm], sparse: 1, dense: -1 }[division.storage] * rows;
  const suits = ({ entries = rows }: BinnedFeature): boolean => entries <= most;
  const pays =
    division.storage !== "auto" || features.filter(suits).length >= Math.max(FEWEST_SPARSE, features.length / 2);
  return features.map((feature) =>
    pays && suits(feature)
      ? feature
      : {
          ...feature,
          usual: undefined,
          entries: undefined,
          ...(2 * (feature.entries ?? rows) <= rows && { common: feature.usual, others: feature.entries }),
        },
  );
}
