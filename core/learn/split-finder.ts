import { binsOf, storageOf } from "../bins/features.js";
import type { Address } from "../kernels/exports.js";
import type { Kernels } from "../kernels/kernels.js";
import {
  type Cut,
  hessianOf,
  inRankOrder,
  mostVariedOutput,
  readCells,
  type Search,
  searchCells,
} from "./general-search.js";
import { CELL_BYTES, type HistogramLayout } from "./histogram-layout.js";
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
  /** What features are compared by. */
  readonly merit: number;
  readonly left: Leaf;
  readonly right: Leaf;
}

export interface SearchedNode {
  readonly histogram: Address;
  readonly layout: Pick<HistogramLayout, "planeBytes" | "offsetOf">;
  /** For each of the tree's planes. */
  readonly scales: readonly Scale[];
  readonly bounds: Bounds;
  /** The gain that a split of rows at random has on average. */
  readonly noise: number;
}

type Candidate = Cut & { readonly feature: number; readonly merit: number; readonly ranked?: readonly number[] };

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
  private readonly figures: Float64Array;
  private readonly searched: Uint32Array;
  private readonly steps: Float64Array;
  private readonly solve: Solver;
  private readonly outputs: number;
  private readonly isPlain: boolean;
  /** The list of features that `table` was written for. */
  private tableOf: readonly number[] | undefined;
  /** The scale that `rules` were written for. */
  private rulesOf: Scale | undefined;

  constructor(
    private readonly kernels: Kernels,
    private readonly problem: Problem,
  ) {
    const { features, settings, directions } = problem;
    this.rules = kernels.allocate(64);
    const { dense, widest } = storageOf(features);
    this.table = kernels.allocate(12 * (dense.length + 1));
    this.work = kernels.allocate(256 + 96 * widest);
    this.results = kernels.allocate(8 * RESULT_DOUBLES * (dense.length + 1));
    this.figures = kernels.f64(this.results, RESULT_DOUBLES * (dense.length + 1));
    this.searched = kernels.u32(kernels.allocate(4 * dense.length), dense.length);
    this.solve = solverFor(problem);
    this.outputs = hasVectorLeaves(problem) ? problem.baseMargins.length : 1;
    this.steps = new Float64Array(this.outputs);
    this.isPlain = this.outputs === 1 && settings.l1 === 0 && settings.maxLeafValue === undefined && !directions;
  }

  /** The node itself as a leaf, from any feature's cells. They are added as integers, so it does not matter which. */
  leafOf(
    { scales, bounds }: Pick<SearchedNode, "scales" | "bounds">,
    cells: Address,
    bins: number,
    planeBytes: number,
  ): Leaf {
    const { kernels } = this;
    return kernels.borrow([CELL_BYTES * scales.length], (total) => {
      for (const plane of scales.keys())
        kernels.call.sumCells(cells + plane * planeBytes, bins, total + plane * CELL_BYTES);
      return this.toLeaf(readCells(kernels, total, 1, CELL_BYTES, scales), bounds);
    });
  }

  /**
   * The merits of many histograms of one tree, from their `findSplits` table, with -Infinity for no split. Where the
   * kernel's search does not serve, there are none, and each has to be searched.
   */
  rate(
    node: Pick<SearchedNode, "scales" | "noise">,
    cells: Address,
    table: Address,
    count: number,
    featureAt: (position: number) => number,
  ): Float64Array | undefined {
    if (!this.isPlain) return undefined;
    const { kernels } = this;
    this.setRules(node.scales[0]);
    return kernels.borrow([8 * RESULT_DOUBLES * count], (address) => {
      kernels.call.findSplits(cells, table, count, this.rules, this.work, address);
      const [results, merits] = [kernels.f64(address, RESULT_DOUBLES * count), new Float64Array(count)];
      for (let at = 0; at < count; at++)
        merits[at] = this.meritOf(
          node.noise,
          featureAt(at),
          this.gainIn(results, at),
          results[RESULT_DOUBLES * at + 2],
        );
      return merits;
    });
  }

  free(): void {
    for (const block of [this.rules, this.table, this.work, this.results, this.searched.byteOffset])
      this.kernels.free(block);
  }

  search(node: SearchedNode, features: readonly number[]): Split | undefined {
    const best = this.isPlain ? this.searchPlain(node, features) : this.searchGeneral(node, features);
    if (!best) return undefined;
    const { feature, gain, merit, last, missingLeft, ranked } = best;
    const [left, right] = [this.toLeaf(best.left, node.bounds), this.toLeaf(best.right, node.bounds)];
    if (!ranked) return { rule: { feature, lastCode: last, missingLeft }, gain, merit, left, right };

    // The listed side is the one without the missing and rare cells or, if there are none, the smaller one.
    const flip = ranked.includes(0) ? ranked.indexOf(0) < last : left.rows > right.rows;
    const codes = (flip ? ranked.slice(last) : ranked.slice(0, last)).sort((a, b) => a - b);
    return { rule: { feature, codes }, gain, merit, left: flip ? right : left, right: flip ? left : right };
  }

  /** Chen and Guestrin (2016), equation 7 without its half, from the kernel's score and that feature's own sums. */
  private gainIn(results: Float64Array, position: number): number {
    const { l2 } = this.problem.settings;
    const at = RESULT_DOUBLES * position;
    const hessian = results[at + 4] + results[at + 7];
    const gradient = results[at + 3] + results[at + 6];
    const ownScore = (gradient * gradient) / (hessian + l2);
    const gain = (results[at] - ownScore * l2) / (hessian + 2 * l2);
    return gain > NEGLIGIBLE * ownScore ? gain : 0;
  }

  private searchPlain(node: SearchedNode, features: readonly number[]): Candidate | undefined {
    const { kernels } = this;
    const { layout, histogram } = node;
    this.setRules(node.scales[0]);
    if (this.tableOf !== features) {
      const table = kernels.u32(this.table, 3 * features.length);
      for (const [at, feature] of features.entries()) {
        const binned = this.problem.features[feature];
        table.set([layout.offsetOf(feature), binsOf(binned), Number(binned.type === "category")], 3 * at);
      }
      this.tableOf = features;
    }
    const { table, rules, work, figures, searched } = this;
    // With feature weights, a lower score can win.
    const isScreened = features.length > 1 && !this.problem.featureWeights;
    let count = features.length;
    if (isScreened)
      count = kernels.call.findBestSplits(histogram, table, count, rules, work, this.results, searched.byteOffset);
    else kernels.call.findSplits(histogram, table, count, rules, work, this.results);
    let [best, merit] = [-1, Number.NEGATIVE_INFINITY];
    for (let each = 0; each < count; each++) {
      const at = isScreened ? searched[each] : each;
      const own = this.meritOf(node.noise, features[at], this.gainIn(figures, at), figures[RESULT_DOUBLES * at + 2]);
      if (own <= merit) continue;
      best = at;
      merit = own;
    }
    if (best < 0) return undefined;
    const [feature, result] = [features[best], figures.subarray(RESULT_DOUBLES * best)];
    const ranked = this.rankedCodes(node, feature, 0);
    return {
      feature,
      ranked,
      gain: this.gainIn(figures, best),
      merit,
      last: result[1],
      missingLeft: result[2] === 1,
      left: result.subarray(3, 6),
      right: result.subarray(6, 9),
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
    let best: Candidate | undefined;
    for (const candidate of candidates) {
      if (!candidate) continue;
      const merit = this.meritOf(node.noise, candidate.feature, candidate.gain, candidate.ranked?.length ?? 0);
      if (merit > (best?.merit ?? Number.NEGATIVE_INFINITY)) best = { ...candidate, merit };
    }
    return best;
  }

  /**
   * Ranking k categories by their own gradients gains about 2k / pi times the noise even if they mean nothing, while the
   * best of a number's cuts gains what about eight categories do. The excess is taken off, or columns of many
   * categories would win by luck.
   */
  private meritOf(noise: number, feature: number, gain: number, ranked: number): number {
    const { featureWeights, settings } = this.problem;
    const weighted = gain * (featureWeights?.[feature] ?? 1);
    return weighted > 0
      ? weighted - settings.categoryPenalty * noise * Math.max(0, ranked - FREE_CATEGORIES)
      : Number.NEGATIVE_INFINITY;
  }

  private toLeaf(sums: Float64Array, bounds: Bounds): Leaf {
    this.solve(sums, bounds, this.steps);
    const steps: number[] = [];
    let explained = 0;
    for (let output = 0; output < this.outputs; output++) {
      steps.push(this.steps[output]);
      explained += (sums[2 * output] * sums[2 * output]) / (sums[2 * output + 1] || 1);
    }
    return { steps, rows: sums[sums.length - 1], hessian: hessianOf(sums, this.outputs), explained };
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

  private setRules(scale: Scale): void {
    if (this.rulesOf === scale) return;
    this.rulesOf = scale;
    const { gradient, hessian } = scale;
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
    const codes: number[] = [];
    for (let rank = 0; rank < count; rank++) codes.push(entries[4 * rank + 2]);
    return codes;
  }
}
