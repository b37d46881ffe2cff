import { binsOf } from "../bins/features.js";
import type { Address } from "../kernels/exports.js";
import type { Kernels } from "../kernels/kernels.js";
import { drawSubset } from "../kernels/random.js";
import {
  type Cut,
  hessianOf,
  inRankOrder,
  mostVariedOutput,
  readCells,
  type Search,
  searchCells,
  sumOfCells,
} from "./general-search.js";
import type { HistogramLayout } from "./histogram-layout.js";
import { type Bounds, type Solver, solverFor } from "./leaf-values.js";
import { hasVectorLeaves, type Problem, planesPerTree } from "./problem.js";
import type { Scale } from "./scales.js";
import type { Rule } from "./tree.js";

/** What a node would be as a leaf. */
export interface Leaf {
  /** For each of the tree's outputs, before the learning rate. */
  readonly steps: readonly number[];
  readonly rows: number;
  readonly hessian: number;
  /** G^2 / H: the part of the node's sum of squares that its own mean explains. */
  readonly explained: number;
}

export interface Split {
  readonly rule: Rule;
  readonly gain: number;
  readonly left: Leaf;
  readonly right: Leaf;
}

export interface SearchedNode {
  readonly histogram: Address;
  readonly layout: HistogramLayout;
  /** For each of the tree's planes. */
  readonly scales: readonly Scale[];
  readonly bounds: Bounds;
  /** Draws the node's features. */
  readonly key: number;
  /** The gain that a split of rows at random has on average. */
  readonly noise: number;
}

type Candidate = Cut & { readonly feature: number; readonly ranked?: readonly number[] };

const RESULT_DOUBLES = 9;
const FREE_CATEGORIES = 8;
/** A gain this small beside the node's own score is rounding, not a difference between the sides. */
const NEGLIGIBLE = 1e-24;

/** Finds a node's best split in its histogram. Feature weights choose the winner, and of equals the first feature wins. */
export class SplitFinder {
  private readonly rules: Address;
  private readonly table: Address;
  private readonly work: Address;
  private readonly results: Address;
  private readonly solve: Solver;
  private readonly outputs: number;
  private readonly isPlain: boolean;
  private tableOf: HistogramLayout | undefined;

  constructor(
    private readonly kernels: Kernels,
    private readonly problem: Problem,
  ) {
    const { features, settings, directions } = problem;
    this.rules = kernels.allocate(64);
    this.table = kernels.allocate(12 * features.length);
    this.work = kernels.allocate(256 + 96 * features.reduce((most, feature) => Math.max(most, binsOf(feature)), 0));
    this.results = kernels.allocate(8 * RESULT_DOUBLES * features.length);
    this.solve = solverFor(problem);
    this.outputs = hasVectorLeaves(problem) ? problem.baseMargins.length : 1;
    this.isPlain = this.outputs === 1 && settings.l1 === 0 && settings.maxLeafValue === undefined && !directions;
  }

  /** The node itself as a leaf. */
  leafOf(node: SearchedNode): Leaf {
    const cells = this.cellsOf(node, node.layout.features[0]);
    return this.toLeaf(
      sumOfCells(cells, 2 * node.scales.length + 1, () => true),
      node.bounds,
    );
  }

  search(node: SearchedNode): Split | undefined {
    const { features } = node.layout;
    const drawn = drawSubset(node.key, features, this.problem.settings.nodeFeatures);
    const best = this.isPlain ? this.searchPlain(node, drawn) : this.searchGeneral(node, drawn);
    if (!best) return undefined;
    const { feature, gain, last, missingLeft, ranked } = best;
    const [left, right] = [this.toLeaf(best.left, node.bounds), this.toLeaf(best.right, node.bounds)];
    if (!ranked) return { rule: { feature, lastCode: last, missingLeft }, gain, left, right };

    // The listed side is the one without the missing and rare cells or, if there are none, the smaller one.
    const flip = ranked.includes(0) ? ranked.indexOf(0) < last : left.rows > right.rows;
    const codes = (flip ? ranked.slice(last) : ranked.slice(0, last)).sort((a, b) => a - b);
    return { rule: { feature, codes }, gain, left: flip ? right : left, right: flip ? left : right };
  }

  private searchPlain(node: SearchedNode, features: readonly number[]): Candidate | undefined {
    const { kernels } = this;
    const { l2 } = this.problem.settings;
    const { layout, histogram } = node;
    this.setRules(node.scales[0]);
    const isWhole = features === layout.features;
    if (!isWhole || this.tableOf !== layout)
      kernels.write(this.table, isWhole ? layout.searchTable : layout.searchTableOf(features));
    this.tableOf = isWhole ? layout : undefined;
    kernels.call.findSplits(histogram, this.table, features.length, this.rules, this.work, this.results);

    // Chen and Guestrin (2016), equation 7 without its half, from the kernel's score.
    const results = kernels.f64(this.results, RESULT_DOUBLES * features.length);
    const hessian = results[4] + results[7];
    const gradient = results[3] + results[6];
    const ownScore = (gradient * gradient) / (hessian + l2);
    const gainAt = (at: number): number => (results[RESULT_DOUBLES * at] - ownScore * l2) / (hessian + 2 * l2);
    const best = this.winner(
      node,
      features,
      (at) => (gainAt(at) > NEGLIGIBLE * ownScore ? gainAt(at) : 0),
      (at) => results[RESULT_DOUBLES * at + 2],
    );
    if (best === undefined) return undefined;
    const [feature, result] = [features[best], results.slice(RESULT_DOUBLES * best, RESULT_DOUBLES * (best + 1))];
    const ranked = this.rankedCodes(node, feature, 0);
    return {
      feature,
      ranked,
      gain: gainAt(best),
      last: result[1],
      missingLeft: result[2] === 1,
      left: result.subarray(3, 6),
      right: result.subarray(6),
    };
  }

  private searchGeneral(node: SearchedNode, features: readonly number[]): Candidate | undefined {
    const { problem, solve, outputs } = this;
    const search: Search = {
      settings: problem.settings,
      solve,
      outputs,
      width: 2 * planesPerTree(problem) + 1,
      bounds: node.bounds,
    };
    const candidates = features.map((feature) => {
      const cells = this.cellsOf(node, feature);
      const isCategory = problem.features[feature].type === "category";
      const ranked = isCategory ? this.rankedCodes(node, feature, mostVariedOutput(cells, search)) : undefined;
      const cut = searchCells(
        ranked ? inRankOrder(cells, search.width, ranked) : cells,
        search,
        problem.directions?.[feature] ?? 0,
        isCategory ? 0 : problem.settings.nodeBins,
      );
      return cut && { ...cut, feature, ranked };
    });
    return candidates[
      this.winner(
        node,
        features,
        (at) => candidates[at]?.gain ?? 0,
        (at) => candidates[at]?.ranked?.length ?? 0,
      ) ?? -1
    ];
  }

  /**
   * Compares the features that gain anything. Ranking k categories by their own gradients gains about 2k / pi times
   * the noise even if they mean nothing, while the best of a number's cuts gains what about eight categories do.
   * The excess is taken off, or columns of many categories would win by luck.
   */
  private winner(
    { noise }: SearchedNode,
    features: readonly number[],
    gainAt: (position: number) => number,
    rankedAt: (position: number) => number,
  ): number | undefined {
    const { featureWeights, settings } = this.problem;
    let best: number | undefined;
    for (let at = 0, most = Number.NEGATIVE_INFINITY; at < features.length; at++) {
      const weighted = gainAt(at) * (featureWeights?.[features[at]] ?? 1);
      const merit = weighted - settings.categoryPenalty * noise * Math.max(0, rankedAt(at) - FREE_CATEGORIES);
      if (weighted > 0 && merit > most) [best, most] = [at, merit];
    }
    return best;
  }

  private toLeaf(sums: Float64Array, bounds: Bounds): Leaf {
    const steps = new Float64Array(this.outputs);
    this.solve(sums, bounds, steps);
    const explained = steps.reduce(
      (sum, _, output) => sum + (sums[2 * output] * sums[2 * output]) / (sums[2 * output + 1] || 1),
      0,
    );
    return { steps: Array.from(steps), rows: sums[sums.length - 1], hessian: hessianOf(sums, this.outputs), explained };
  }

  private cellsOf({ histogram, layout, scales }: SearchedNode, feature: number): Float64Array {
    return readCells(
      this.kernels,
      histogram + layout.offsetOf(feature),
      binsOf(this.problem.features[feature]),
      layout.planeBytes,
      scales,
    );
  }

  private setRules({ gradient, hessian }: Scale): void {
    const { l2, minLeafRows, minLeafHessian, minCategoryRows, categorySmoothing, nodeBins } = this.problem.settings;
    const leastHessian = Math.max(minLeafHessian, 1e-300);
    this.kernels
      .f64(this.rules, 8)
      .set([1 / gradient, 1 / hessian, l2, minLeafRows, leastHessian, minCategoryRows, categorySmoothing, nodeBins]);
  }

  private rankedCodes(
    { histogram, layout, scales }: SearchedNode,
    feature: number,
    plane: number,
  ): number[] | undefined {
    const binned = this.problem.features[feature];
    if (binned.type !== "category") return undefined;
    this.setRules(scales[plane]);
    const cells = histogram + plane * layout.planeBytes + layout.offsetOf(feature);
    const count = this.kernels.call.rankCategories(cells, binsOf(binned), this.rules, this.work);
    const entries = this.kernels.u32(this.work, 4 * count);
    return Array.from({ length: count }, (_, rank) => entries[4 * rank + 2]);
  }
}
