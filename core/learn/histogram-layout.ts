import { type BinnedFeature, binsOf, codeBytesOf, type FeatureRange, storageOf } from "../bins/features.js";
import { roundUp } from "../kernels/heap.js";
import { drawLimit, mix, randomKey } from "../kernels/random.js";
import { featuresPerTree, type Problem, planesPerTree, roundOverall, treesPerRound } from "./problem.js";

/** Gradient, hessian and rows, as i64. */
export const CELL_BYTES = 24;
const TILE_FEATURES = 32;

/** The dense features with one-byte codes, in the groups that are also kept row by row. */
export function tilesOf(features: readonly BinnedFeature[]): number[][] {
  const narrow = storageOf(features).dense.filter((feature) => codeBytesOf(features[feature]) === 1);
  return Array.from({ length: Math.ceil(narrow.length / TILE_FEATURES) }, (_, tile) =>
    narrow.slice(tile * TILE_FEATURES, (tile + 1) * TILE_FEATURES),
  );
}

/** Where each of a tree's dense features has its cells in a node's histogram. */
export class HistogramLayout {
  /** Of one plane, and of all the tree's planes, one after another. */
  readonly planeBytes: number;
  readonly bytes: number;
  /** By feature. */
  readonly offsets = new Map<number, number>();
  /** The `wanted` argument of `histogramOfTile`, for each tile that has any of the features. */
  readonly tiles: readonly { readonly tile: number; readonly features: number; readonly wanted: Uint32Array }[];
  readonly wideFeatures: readonly number[];

  constructor(
    all: readonly BinnedFeature[],
    readonly features: readonly number[],
    planes = 1,
  ) {
    let bytes = 0;
    for (const feature of features) {
      this.offsets.set(feature, bytes);
      bytes += CELL_BYTES * binsOf(all[feature]);
    }
    this.planeBytes = roundUp(bytes, 16);
    this.bytes = planes * this.planeBytes;
    this.wideFeatures = features.filter((feature) => codeBytesOf(all[feature]) === 2);
    this.tiles = tilesOf(all).flatMap((members, tile) => {
      const chosen = members.filter((feature) => this.offsets.has(feature));
      const wanted = new Uint32Array(TILE_FEATURES / 4 + 2 * chosen.length);
      new Uint8Array(wanted.buffer).set(chosen.map((feature) => members.indexOf(feature)));
      wanted.set(
        chosen.flatMap((feature) => [this.offsetOf(feature), binsOf(all[feature])]),
        TILE_FEATURES / 4,
      );
      return chosen.length > 0 ? [{ tile, features: chosen.length, wanted }] : [];
    });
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
  own = draws.map(
    ({ key, limit }) =>
      new HistogramLayout(
        problem.features,
        held.filter((feature) => mix(key, feature) <= limit),
        planesPerTree(problem),
      ),
  );
  layouts.set(`${first}-${end}`, own);
  return own;
}
