import { binsOf } from "../../bins/features.js";
import type { Address } from "../../kernels/exports.js";
import type { Kernels } from "../../kernels/kernels.js";
import { drawSubset, randomKey } from "../../kernels/random.js";
import { SPLIT_BYTES } from "../../model/packed-tree.js";
import { featuresPerTree, type Problem } from "../problem.js";

/** Rows that the kernels can reach: how many a node may have, and each feature's codes. */
export interface Reach {
  readonly rows: number;
  readonly columns: readonly Address[];
  readonly rowMajor?: { readonly firstCodes: readonly Address[]; readonly rowBytes: number };
}

export const NO_ROWS: Reach = { rows: 0, columns: [] };

/** Beside two copies of its codes: a row's statistics and list, what `use` lends for it, and its share of the tree. */
export const GROWING_BYTES_PER_ROW = 96;

/** Sets the kernels of `assembly/forest-rules.ts` to a problem, and lends them their working memory. */
export class ForestKernels {
  /** The most bytes of a leaf's record or a split's, with room for a copy to run over. */
  readonly recordBytes: number;
  private readonly classes: number;
  private readonly widest: number;
  private readonly rules: readonly number[];

  constructor(
    readonly kernels: Kernels,
    readonly problem: Problem,
  ) {
    const { settings, objective, baseMargins, features } = problem;
    const { isCounting, weightUnit, sumUnit, centre } = problem.forest as NonNullable<Problem["forest"]>;
    this.classes = objective === "squared" ? 0 : baseMargins.length;
    this.widest = features.reduce((most, feature) => Math.max(most, binsOf(feature)), 0);
    this.recordBytes = Math.max(SPLIT_BYTES + 2 * this.widest, 32 + 10 * this.classes) + 16;
    this.rules = [
      ...[this.classes, Number(objective === "gini"), Number(isCounting), weightUnit, sumUnit, centre, settings.l2],
      settings.maxDepth ?? Number.POSITIVE_INFINITY,
      settings.minLeafRows,
      Math.min(2 ** 32 - 1, Math.max(2 * settings.minLeafRows, settings.minSplitRows)),
      ...[settings.minLeafHessian, settings.minSplitWeight, settings.minGain, settings.minGainFraction],
      settings.minLocalGainFraction ?? -1,
      ...[settings.minCategoryRows, settings.categorySmoothing, settings.categoryPenalty],
      ...[settings.nodeBins, settings.nodeFeatures, featuresPerTree(problem)],
    ];
  }

  /** The kernels serve `tree` for the length of one synchronous call. */
  use<Result>(tree: number, { rows, columns, rowMajor }: Reach, work: () => Result): Result {
    const { kernels, problem, classes, widest } = this;
    const { features, featureWeights, baseMargins, settings } = problem;
    const cellBytes = 8 * (Math.max(2, classes) + 1);
    const entryBytes = 24 * (Math.min(rows || problem.rows, (widest * cellBytes) / 8) + 2);
    const sizes = {
      featureTable: 40 * features.length,
      featureOrder: 4 * features.length,
      priors: 8 * baseMargins.length,
      classSlots: 40 * (classes + 1),
      ownHeader: cellBytes + 8 * 68,
      // `entriesOfNode` builds no histogram of more than 160 i64 a row.
      ownCells: Math.min(widest * cellBytes, 1280 * rows),
      sides: widest,
      groups: 32 * widest,
      bestRecord: this.recordBytes,
      entries: entryBytes,
      spareEntries: entryBytes,
      gathered: 16 * rows,
      codes: 2 * rows,
      spareRows: 4 * rows,
      stack: 20 * (Math.min(rows, settings.maxDepth ?? rows) + 2),
    };
    // From one row in sixteen down, a cache line of a column serves only a few of them.
    const rules = [...this.rules, rowMajor?.rowBytes ?? 0, Math.floor(rows / 16)];
    const count = rules.length + Object.keys(sizes).length;
    return kernels.borrow([8 * count, ...Object.values(sizes)], (fields, ...blocks) => {
      const [featureTable, featureOrder, priors, , , ownCells, sides] = blocks;
      const table = kernels.f64(featureTable, 5 * features.length);
      for (const [at, feature] of features.entries()) {
        table[5 * at] = columns[at] ?? 0;
        table[5 * at + 1] = binsOf(feature);
        table[5 * at + 2] = Number(feature.type === "category");
        table[5 * at + 3] = featureWeights?.[at] ?? 1;
        table[5 * at + 4] = rowMajor?.firstCodes[at] ?? 0;
      }
      const drawn = drawSubset(
        randomKey(settings.seed, "featureSample", tree),
        [...features.keys()],
        featuresPerTree(problem),
      );
      kernels.u32(featureOrder, drawn.length).set(drawn);
      kernels.f64(priors, baseMargins.length).set(baseMargins);
      kernels.f64(ownCells, sizes.ownCells / 8).fill(0);
      kernels.u8(sides, sizes.sides).fill(0);
      kernels.f64(fields, count).set([...rules, ...blocks]);
      kernels.call.setForest(fields);
      return work();
    });
  }
}
