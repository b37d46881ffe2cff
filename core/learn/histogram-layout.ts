import { type BinnedFeature, binsOf, type FeatureRange, storageOf } from "../bins/features.js";
import { roundUp } from "../kernels/heap.js";
import { drawLimit, mix, randomKey } from "../kernels/random.js";
import { featuresPerTree, type Problem, planesPerTree, roundOverall, treesPerRound } from "./problem.js";

/** Gradient, hessian and rows, as i64. */
export const CELL_BYTES = 24;

/** Where each of a tree's dense features has its cells in a node's histogram. */
export class HistogramLayout {
  /** Of one plane, and of all the tree's planes, one after another. */
  readonly planeBytes: number;
  readonly bytes: number;
  /** By feature. */
  readonly offsets = new Map<number, number>();

  constructor(
    all: readonly BinnedFeature[],
    readonly features: readonly number[],
    planes = 1,
    readonly cellBytes = CELL_BYTES,
  ) {
    let bytes = 0;
    for (const feature of features) {
      this.offsets.set(feature, bytes);
      bytes += cellBytes * binsOf(all[feature]);
    }
    this.planeBytes = roundUp(bytes, 16);
    this.bytes = planes * this.planeBytes;
  }

  offsetOf(feature: number): number {
    return this.offsets.get(feature) as number;
  }
}

/** A tree's features: those whose hash under `key` is at most `limit`. */
export interface TreeDraw {
  readonly key: number;
  readonly limit: number;
  readonly features: readonly number[];
}

const latest = new WeakMap<Problem, { round: number; draws: TreeDraw[]; layouts: Map<string, HistogramLayout[]> }>();

function roundOf(problem: Problem, round: number): NonNullable<ReturnType<typeof latest.get>> {
  const [{ all }, size] = [storageOf(problem.features), featuresPerTree(problem)];
  let known = latest.get(problem);
  if (known && (known.round === round || size === all.length)) return known;
  const draws = Array.from({ length: treesPerRound(problem) }, (_, tree) => {
    const key = randomKey(problem.settings.seed, "featureSample", roundOverall(problem, round), tree);
    const limit = drawLimit(key, all, size);
    return {
      key,
      limit: limit ?? 2 ** 32 - 1,
      features: limit === undefined ? all : all.filter((feature) => mix(key, feature) <= limit),
    };
  });
  known = { round, draws, layouts: new Map() };
  latest.set(problem, known);
  return known;
}

/** For each tree of a round. Workers and the reducer draw the same features from the seed. */
export const drawsOf = (problem: Problem, round: number): readonly TreeDraw[] => roundOf(problem, round).draws;

/** The layout of each tree of a round, for all features or a range of them. */
export function layoutsOf(
  problem: Problem,
  round: number,
  [first, end]: FeatureRange = [0, problem.features.length],
): readonly HistogramLayout[] {
  const { draws, layouts } = roundOf(problem, round);
  let own = layouts.get(`${first}-${end}`);
  if (own) return own;
  const held = storageOf(problem.features).dense.filter((feature) => feature >= first && feature < end);
  const layoutOf = (features: readonly number[]): HistogramLayout =>
    new HistogramLayout(problem.features, features, planesPerTree(problem));
  const common = featuresPerTree(problem) === problem.features.length ? layoutOf(held) : undefined;
  own = draws.map(({ key, limit }) => common ?? layoutOf(held.filter((feature) => mix(key, feature) <= limit)));
  layouts.set(`${first}-${end}`, own);
  return own;
}
