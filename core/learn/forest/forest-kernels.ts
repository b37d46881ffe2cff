import { binsOf, storageOf } from "../../bins/features.js";
import type { Address } from "../../kernels/exports.js";
import { type Kernels, keptFor } from "../../kernels/kernels.js";
import { drawSubset, randomKey } from "../../kernels/random.js";
import { SPLIT_BYTES } from "../../model/packed-tree.js";
import { featuresPerTree, needsNodeSums, type Problem } from "../problem.js";

/** Rows that the kernels can reach: how many a node may have, and each feature's codes. */
export interface Reach {
  readonly rows: number;
  readonly columns: Readonly<Record<number, Address>>;
  readonly sparse: Address;
  readonly rowMajor?: { readonly firstCodes: Readonly<Record<number, Address>>; readonly rowBytes: number };
}

export const NO_ROWS: Reach = { rows: 0, columns: {}, sparse: 0 };

/** Beside two copies of its codes: a row's statistics and list, what `use` lends for it, and its share of the tree. */
export const GROWING_BYTES_PER_ROW = 112;

const FEATURE_DOUBLES = 6;

/** The kernels' table of features, and after it all their numbers. A wide table has too many to write for each use. */
const featureTableOf = keptFor((kernels, { features, featureWeights }: Problem) => {
  const address = kernels.allocate((8 * FEATURE_DOUBLES + 4) * features.length);
  const table = kernels.f64(address, FEATURE_DOUBLES * features.length);
  for (const [at, feature] of features.entries())
    table.set(
      [
        0,
        binsOf(feature),
        Number(feature.type === "category") + (feature.usual === undefined ? 0 : 2),
        featureWeights?.[at] ?? 1,
        0,
        feature.usual ?? feature.common ?? -1,
      ],
      FEATURE_DOUBLES * at,
    );
  kernels.u32(address + table.byteLength, features.length).set(storageOf(features).all);
  return address;
});

/** Sets the kernels of `assembly/forest-rules.ts` to a problem, and lends them their working memory. */
export class ForestKernels {
  /** The most bytes of a leaf's record or a split's, with room for a copy to run over. */
  readonly recordBytes: number;
  /** 0 for a regression. */
  readonly classes: number;
  readonly cellBytes: number;
  /** Of a histogram, before its cells. */
  readonly headerBytes: number;
  private readonly widest: number;
  private readonly rules: readonly number[];

  constructor(
    readonly kernels: Kernels,
    readonly problem: Problem,
  ) {
    const { settings, objective, baseMargins, features } = problem;
    const { isCounting, weightUnit, sumUnit, centre } = problem.forest as NonNullable<Problem["forest"]>;
    this.classes = objective === "squared" ? 0 : baseMargins.length;
    this.cellBytes = 8 * (Math.max(2, this.classes) + 1);
    this.headerBytes = this.cellBytes + (this.classes > 0 ? 0 : 8 * 68);
    this.widest = storageOf(features).widest;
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
      Number(needsNodeSums(problem) || storageOf(features).hasCategories),
    ];
  }

  /** The kernels serve `tree` for the length of one synchronous call. */
  use<Result>(tree: number, { rows, columns, sparse, rowMajor }: Reach, work: () => Result): Result {
    const { kernels, problem, classes, widest, cellBytes } = this;
    const { features, baseMargins, settings } = problem;
    const { all, dense } = storageOf(features);
    const isSampled = featuresPerTree(problem) < all.length;
    const entryBytes = 24 * (Math.min(rows || problem.rows, (widest * cellBytes) / 8) + 2);
    const sizes = {
      priors: 8 * baseMargins.length,
      classSlots: 40 * (classes + 1),
      ownHeader: cellBytes + 8 * 68,
      // `entriesOfNode` builds no histogram of more than 160 i64 a row.
      ownCells: Math.min(widest * cellBytes, 1280 * rows),
      sides: widest,
      groups: 36 * widest,
      bestRecord: this.recordBytes,
      entries: entryBytes,
      spareEntries: entryBytes,
      gathered: 16 * rows,
      codes: 2 * rows,
      spareRows: 4 * rows,
      stack: 20 * (Math.min(rows, settings.maxDepth ?? rows) + 2),
      matches: 8 * (rows + 1),
      picked: 16 * rows,
      usualCell: cellBytes,
    };
    // From one row in sixteen down, a cache line of a column serves only a few of them.
    const rules = [...this.rules, sparse, rowMajor?.rowBytes ?? 0, Math.floor(rows / 16)];
    const count = rules.length + 2 + Object.keys(sizes).length;
    const featureTable = featureTableOf(kernels, problem);
    return kernels.borrow(
      [8 * count, isSampled ? 4 * all.length : 0, ...Object.values(sizes)],
      (fields, sample, ...blocks) => {
        const [priors, , , ownCells, sides] = blocks;
        const table = kernels.f64(featureTable, FEATURE_DOUBLES * all.length);
        for (const feature of rows > 0 ? dense : []) {
          table[FEATURE_DOUBLES * feature] = columns[feature] ?? 0;
          table[FEATURE_DOUBLES * feature + 4] = rowMajor?.firstCodes[feature] ?? 0;
        }
        if (isSampled)
          kernels
            .u32(sample, all.length)
            .set(drawSubset(randomKey(settings.seed, "featureSample", tree), all, featuresPerTree(problem)));
        const featureOrder = isSampled ? sample : featureTable + table.byteLength;
        kernels.f64(priors, baseMargins.length).set(baseMargins);
        kernels.f64(ownCells, sizes.ownCells / 8).fill(0);
        kernels.u8(sides, sizes.sides).fill(0);
        kernels.f64(fields, count).set([...rules, featureTable, featureOrder, ...blocks]);
        kernels.call.setForest(fields);
        return work();
      },
    );
  }
}
