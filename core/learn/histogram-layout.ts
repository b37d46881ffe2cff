import { type BinnedFeature, binsOf, codeBytesOf } from "../bins/features.js";
import { roundUp } from "../kernels/heap.js";
import { drawSubset, randomKey } from "../kernels/random.js";
import { featuresPerTree, type Problem, planesPerTree, roundOverall, treesPerRound } from "./problem.js";

/** Gradient, hessian and rows, as i64. */
export const CELL_BYTES = 24;
const TILE_FEATURES = 32;

/** The features with one-byte codes, in the groups that are also kept row by row. */
export function tilesOf(features: readonly BinnedFeature[]): number[][] {
  const narrow = [...features.keys()].filter((feature) => codeBytesOf(features[feature]) === 1);
  return Array.from({ length: Math.ceil(narrow.length / TILE_FEATURES) }, (_, tile) =>
    narrow.slice(tile * TILE_FEATURES, (tile + 1) * TILE_FEATURES),
  );
}

/** Where each of a tree's features has its cells in a node's histogram. */
export class HistogramLayout {
  /** Of one plane, and of all the tree's planes, one after another. */
  readonly planeBytes: number;
  readonly bytes: number;
  /** By feature. */
  readonly offsets = new Map<number, number>();
  /** The `features` argument of `findSplits`. */
  readonly searchTable: Uint32Array;
  /** The `wanted` argument of `histogramOfTile`, for each tile that has any of the features. */
  readonly tiles: readonly { readonly tile: number; readonly features: number; readonly wanted: Uint32Array }[];
  readonly wideFeatures: readonly number[];

  constructor(
    private readonly all: readonly BinnedFeature[],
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
    this.searchTable = this.searchTableOf(features);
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

  searchTableOf(features: readonly number[]): Uint32Array {
    return Uint32Array.from(
      features.flatMap((feature) => [
        this.offsetOf(feature),
        binsOf(this.all[feature]),
        Number(this.all[feature].type === "category"),
      ]),
    );
  }

  offsetOf(feature: number): number {
    return this.offsets.get(feature) as number;
  }
}

const latest = new WeakMap<Problem, { round: number; layouts: HistogramLayout[] }>();

/** The layout of each tree of a round. Workers and the reducer draw the same features from the seed. */
export function layoutsOf(problem: Problem, round: number): readonly HistogramLayout[] {
  const { features, settings } = problem;
  const size = featuresPerTree(problem);
  const known = latest.get(problem);
  if (known && (known.round === round || size === features.length)) return known.layouts;
  const layouts = Array.from({ length: treesPerRound(problem) }, (_, tree) => {
    const key = randomKey(settings.seed, "featureSample", roundOverall(problem, round), tree);
    return new HistogramLayout(features, drawSubset(key, [...features.keys()], size), planesPerTree(problem));
  });
  latest.set(problem, { round, layouts });
  return layouts;
}
