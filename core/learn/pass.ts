import type { FeatureRange } from "../bins/features.js";
import { addSums, type ExactSum } from "../kernels/exact-sum.js";
import type { Address } from "../kernels/exports.js";
import type { Kernels } from "../kernels/kernels.js";
import { layoutsOf } from "./histogram-layout.js";
import type { Bounds } from "./leaf-values.js";
import { AUC_BYTES, addMetricSums, type MetricSums, NO_METRIC_SUMS } from "./metrics.js";
import type { Problem } from "./problem.js";
import { betterOf, type Proposal } from "./proposal.js";
import { addTallies, type Scale, type Tally } from "./scales.js";
import type { Route, Tree } from "./tree.js";

/** Two unsigned 64-bit keys of residuals, in decimal: the lowest and the highest. */
export type KeyRange = readonly [string, string];

export interface NodeRequest {
  readonly tree: number;
  readonly node: number;
  /** With this, the leaf's residuals in the range are counted, and no histogram of features is built. */
  readonly residuals?: KeyRange;
}

/** A node whose split is sought. Siblings follow each other, the smaller first. */
export interface OpenNode {
  readonly tree: number;
  readonly node: number;
  readonly parent?: number;
  readonly key: number;
  readonly bounds: Bounds;
  readonly maySplit: boolean;
  /** Whether its children may be split too, and have so many rows that subtracting from its histogram pays. */
  readonly isWorthKeeping: boolean;
}

/** One fan-out of boosting. It describes itself wholly, so a worker in any state can catch up and answer it. */
export interface Pass {
  /** Margins must hold the trees of all earlier rounds. */
  readonly round: number;
  /** A round's first pass also measures the metrics so far and the size of the gradients. */
  readonly opening: boolean;
  /** With an opening pass: the trees of the round before, which a warm worker has yet to add. */
  readonly previous?: readonly Tree[];
  /** For each plane. */
  readonly scales: readonly Scale[];
  /** The round's trees so far. */
  readonly trees: readonly Route[];
  /** The last pass of a job has none. */
  readonly requests: readonly NodeRequest[];
  /** Where workers search, or have sparse columns: the requested nodes, and the siblings that come by subtraction. */
  readonly open: readonly OpenNode[];
  readonly noise: number;
  /** With the last pass: the best of the earlier rounds. */
  readonly bestRound?: number;
}

export function isSplitting({ requests }: Pick<Pass, "requests">): boolean {
  return requests.length > 0 && !requests[0].residuals;
}

export interface NodeSums {
  /** Of gradient^2 / hessian. For squared error, that is the weighted sum of squared residuals. */
  readonly squares: ExactSum;
  readonly weight: ExactSum;
}

/** How a forest of so many trees and nodes does on some of the rows. */
export interface Checkpoint {
  readonly trees: number;
  readonly nodes: number;
  readonly training: MetricSums;
  readonly validation: MetricSums;
}

/** Its ordinal, its label, its weight, and its margins. */
export type ShownRow = readonly number[];

export interface Measures {
  /** By plane. */
  readonly tallies: readonly Tally[];
  readonly training: MetricSums;
  readonly validation: MetricSums;
  /** By request, where the problem needs them or residuals were asked for. A range that met no row is reversed. */
  readonly nodeSums: readonly NodeSums[];
  readonly keysMet: readonly KeyRange[];
  readonly checkpoints: readonly Checkpoint[];
  /** By open node, from shards or sharded reducers. */
  readonly proposals: readonly Proposal[];
  /** From the last pass: a sample for the report, and the same after the best of the earlier rounds if that may be kept. */
  readonly shown: readonly ShownRow[];
  readonly shownAtBest: readonly ShownRow[];
}

/** What some of the rows answer to a pass. */
export interface PassResult {
  readonly measures: Measures;
  /** i64 that add up across workers, laid out by `resultLayout`. */
  readonly histograms: Uint8Array;
  /** The cells of sparse columns: a run for each section and tree, or none at all. */
  readonly runs: readonly Uint8Array[];
}

export const RESIDUAL_BUCKETS = 2048;

interface ResultLayout {
  /** Where the training and then the validation set's AUC buckets are, and the bytes that they take. */
  readonly auc?: number;
  readonly lead: number;
  /** For each section: its features, each request's offset, and its end. A shard's result has no features. */
  readonly ranges: readonly FeatureRange[];
  readonly offsets: readonly (readonly number[])[];
  readonly ends: number[];
}

export function resultLayout(problem: Problem, pass: Pick<Pass, "round" | "opening" | "requests">): ResultLayout {
  const { division, features, metrics } = problem;
  const lead = pass.opening && metrics.includes("auc") ? 2 * AUC_BYTES : 0;
  const ranges = !isSplitting(pass)
    ? [[0, features.length] as const]
    : division.parallel === "data"
      ? division.ranges
      : [];
  const ends: number[] = [];
  let end = lead;
  const offsets = ranges.map((range) => {
    const layouts = isSplitting(pass) ? layoutsOf(problem, pass.round, range) : undefined;
    const own = pass.requests.map(({ tree }) => {
      const offset = end;
      end += layouts ? layouts[tree].bytes : 8 * RESIDUAL_BUCKETS;
      return offset;
    });
    ends.push(end);
    return own;
  });
  return { auc: lead > 0 ? 0 : undefined, lead, ranges, offsets, ends: ends.length > 0 ? ends : [lead] };
}

export const NO_MEASURES: Measures = {
  tallies: [],
  training: NO_METRIC_SUMS,
  validation: NO_METRIC_SUMS,
  nodeSums: [],
  keysMet: [],
  checkpoints: [],
  proposals: [],
  shown: [],
  shownAtBest: [],
};

/** A worker without training rows has empty lists. */
function combine<Item>(a: readonly Item[], b: readonly Item[], add: (a: Item, b: Item) => Item): readonly Item[] {
  return a.length === 0 ? b : b.length === 0 ? a : a.map((item, at) => add(item, b[at]));
}

export function addMeasures(a: Measures, b: Measures): Measures {
  if (a === NO_MEASURES || b === NO_MEASURES) return a === NO_MEASURES ? b : a;
  return {
    tallies: combine(a.tallies, b.tallies, addTallies),
    training: addMetricSums(a.training, b.training),
    validation: addMetricSums(a.validation, b.validation),
    nodeSums: combine(a.nodeSums, b.nodeSums, (x, y) => ({
      squares: addSums(x.squares, y.squares),
      weight: addSums(x.weight, y.weight),
    })),
    keysMet: combine(a.keysMet, b.keysMet, (x, y) => [
      BigInt(x[0]) < BigInt(y[0]) ? x[0] : y[0],
      BigInt(x[1]) > BigInt(y[1]) ? x[1] : y[1],
    ]),
    shown: a.shown.concat(b.shown),
    shownAtBest: a.shownAtBest.concat(b.shownAtBest),
    proposals: combine(a.proposals, b.proposals, betterOf),
    checkpoints: combine(a.checkpoints, b.checkpoints, (x, y) => ({
      ...x,
      training: addMetricSums(x.training, y.training),
      validation: addMetricSums(x.validation, y.validation),
    })),
  };
}

const CHUNK_BYTES = 32768;

/** Adds histograms from outside the kernels' memory, through a buffer that stays in the cache. */
export function addHistograms(kernels: Kernels, target: Address, histograms: Uint8Array): void {
  kernels.borrow([CHUNK_BYTES], (chunk) => {
    for (let at = 0; at < histograms.length; at += CHUNK_BYTES) {
      const part = histograms.subarray(at, at + CHUNK_BYTES);
      kernels.write(chunk, part);
      kernels.call.addCells(target + at, chunk, part.length);
    }
  });
}

/** Allocates the sum of one stretch of every worker's result. */
export function sumOfResults(kernels: Kernels, results: readonly PassResult[], offset: number, bytes: number): Address {
  const [first, ...others] = results.map(({ histograms }) => histograms.subarray(offset, offset + bytes));
  const sum = kernels.copyIn(first);
  for (const other of others) addHistograms(kernels, sum, other);
  return sum;
}

/** The same sum, as numbers to read. */
export function countsIn(
  kernels: Kernels,
  results: readonly PassResult[],
  offset: number,
  bytes: number,
): BigInt64Array {
  const sum = sumOfResults(kernels, results, offset, bytes);
  const counts = kernels.i64(sum, bytes / 8).slice();
  kernels.free(sum);
  return counts;
}
