import { binsOf } from "../bins/features.js";
import type { Address } from "../kernels/exports.js";
import type { Kernels } from "../kernels/kernels.js";
import type { HistogramLayout } from "./histogram-layout.js";
import type { Problem } from "./problem.js";
import type { Scale } from "./scales.js";
import type { Rule } from "./tree.js";

export interface Sums {
  readonly gradient: number;
  readonly hessian: number;
  readonly rows: number;
}

export interface Split {
  readonly rule: Rule;
  readonly gain: number;
  readonly left: Sums;
  readonly right: Sums;
}

const RESULT_DOUBLES = 9;
/** A gain this small beside the node's own score is rounding, not a difference between the sides. */
const NEGLIGIBLE = 1e-24;

/** Finds a node's best split in its histogram. Of equal gains, the first feature's wins. */
export class SplitFinder {
  private readonly rules: Address;
  private readonly table: Address;
  private readonly work: Address;
  private readonly results: Address;
  private tableOf: HistogramLayout | undefined;

  constructor(
    private readonly kernels: Kernels,
    private readonly problem: Problem,
  ) {
    const { features } = problem;
    this.rules = kernels.allocate(56);
    this.table = kernels.allocate(12 * features.length);
    this.work = kernels.allocate(256 + 96 * features.reduce((most, feature) => Math.max(most, binsOf(feature)), 0));
    this.results = kernels.allocate(8 * RESULT_DOUBLES * features.length);
  }

  search(histogram: Address, layout: HistogramLayout, scale: Scale): { total: Sums; split?: Split } {
    const { kernels } = this;
    const { l2, minLeafRows, minLeafHessian, minCategoryRows, categorySmoothing } = this.problem.settings;
    const units = [1 / scale.gradient, 1 / scale.hessian];
    kernels.f64(this.rules, 7).set([...units, l2, minLeafRows, minLeafHessian, minCategoryRows, categorySmoothing]);
    if (this.tableOf !== layout) kernels.write(this.table, layout.searchTable);
    this.tableOf = layout;
    kernels.call.findSplits(histogram, this.table, layout.features.length, this.rules, this.work, this.results);

    const results = kernels.f64(this.results, RESULT_DOUBLES * layout.features.length);
    let best = 0;
    for (let at = 0; at < results.length; at += RESULT_DOUBLES) if (results[at] > results[best]) best = at;
    const [score, last, missingLeft] = results.subarray(best);
    const [left, right] = [best + 3, best + 6].map(
      (at): Sums => ({ gradient: results[at], hessian: results[at + 1], rows: results[at + 2] }),
    );
    const total = {
      gradient: left.gradient + right.gradient,
      hessian: left.hessian + right.hessian,
      rows: left.rows + right.rows,
    };

    // Chen and Guestrin (2016), equation 7 without its half, from the kernel's score.
    const ownScore = (total.gradient * total.gradient) / (total.hessian + l2);
    const gain = (score - ownScore * l2) / (total.hessian + 2 * l2);
    if (!(gain > NEGLIGIBLE * ownScore)) return { total };
    const feature = layout.features[best / RESULT_DOUBLES];
    if (this.problem.features[feature].type !== "category") {
      return { total, split: { rule: { feature, lastCode: last, missingLeft: missingLeft === 1 }, gain, left, right } };
    }

    // The listed side is the one without the missing and rare cells or, if there are none, the smaller one.
    const ranked = this.rankedCodes(histogram + layout.offsetOf(feature), feature);
    const flip = ranked.includes(0) ? ranked.indexOf(0) < last : left.rows > right.rows;
    const codes = (flip ? ranked.slice(last) : ranked.slice(0, last)).sort((a, b) => a - b);
    return { total, split: { rule: { feature, codes }, gain, left: flip ? right : left, right: flip ? left : right } };
  }

  private rankedCodes(cells: Address, feature: number): number[] {
    const count = this.kernels.call.rankCategories(
      cells,
      binsOf(this.problem.features[feature]),
      this.rules,
      this.work,
    );
    const entries = this.kernels.u32(this.work, 4 * count);
    return Array.from({ length: count }, (_, rank) => entries[4 * rank + 2]);
  }
}
