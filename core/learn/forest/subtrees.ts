import { codeBytesOf, storageOf } from "../../bins/features.js";
import type { BinnedPartition } from "../../bins/partition.js";
import { SparseBuilder, sparseParts } from "../../bins/sparse-columns.js";
import type { Address } from "../../kernels/exports.js";
import type { RowRange } from "../row-lists.js";
import { type ForestRows, withBag } from "./bag.js";
import type { ForestKernels, Reach } from "./forest-kernels.js";
import { type Bundle, rootOf, type Stump } from "./forest-pass.js";
import { withRowMajor } from "./row-major.js";

/**
 * A partition's share of a bundle: each sub-tree's count of rows; and then their statistics, each dense feature's codes,
 * and last the sparse features' entries as `SparseBuilder` has them.
 */
export interface MovedRows {
  readonly counts: readonly number[];
  readonly columns: readonly ArrayBufferView[];
}

const widthsOf = ({ problem: { features } }: ForestKernels): number[] => [
  16,
  ...storageOf(features).dense.map((feature) => codeBytesOf(features[feature])),
];

/** For each bundle of one tree, the entries of its rows, numbered as they are moved. One scan serves all. */
export function movedEntries(
  { kernels }: ForestKernels,
  partition: BinnedPartition,
  bundles: readonly (readonly RowRange[])[],
): SparseBuilder[] {
  const builders = bundles.map(() => new SparseBuilder());
  if (!partition.sparse) return builders;
  const [bundleOf, places] = [new Int32Array(partition.rows).fill(-1), new Uint32Array(partition.rows)];
  for (const [bundle, ranges] of bundles.entries()) {
    let place = 0;
    for (const { list, count } of ranges) {
      for (const row of kernels.u32(list, count)) {
        bundleOf[row] = bundle;
        places[row] = place++;
      }
    }
  }
  const { features, starts, rows, codes } = sparseParts(kernels, partition.sparse);
  for (let column = 0; column < features.length; column++)
    for (let at = starts[column]; at < starts[column + 1]; at++)
      if (bundleOf[rows[at]] >= 0) builders[bundleOf[rows[at]]].add(features[column], places[rows[at]], codes[at]);
  return builders;
}

/** Copies the rows of a bundle's sub-trees side by side, and lends them to `use`. */
export function withMovedRows<Result>(
  forest: ForestKernels,
  partition: BinnedPartition,
  ranges: readonly RowRange[],
  { statistics, entries }: { readonly statistics: Address; readonly entries: Uint32Array },
  use: (moved: MovedRows) => Result,
): Result {
  const { kernels } = forest;
  const counts = ranges.map(({ count }) => count);
  const rows = counts.reduce((sum, count) => sum + count);
  const widths = widthsOf(forest);
  return kernels.borrow([4 * rows, rows * widths.reduce((sum, width) => sum + width)], (list, block) => {
    let end = list;
    for (const range of ranges) {
      kernels.write(end, kernels.u32(range.list, range.count));
      end += 4 * range.count;
    }
    end = block;
    const sources = [
      statistics,
      ...storageOf(forest.problem.features).dense.map((feature) => partition.columns[feature]),
    ];
    const columns = sources.map((items, at) => {
      kernels.call.gatherItems(list, rows, items, widths[at], end);
      end += rows * widths[at];
      return kernels.u8(end - rows * widths[at], rows * widths[at]);
    });
    return use({ counts, columns: [...columns, entries] });
  });
}

/** Allocates the block of all shares' entries, if the table has sparse columns. */
function joinEntries({ kernels, problem: { features } }: ForestKernels, shares: readonly MovedRows[]): Address {
  if (!storageOf(features).hasSparse) return 0;
  const builder = new SparseBuilder();
  let firstRow = 0;
  for (const { counts, columns } of shares) {
    const { buffer, byteOffset, byteLength } = columns[columns.length - 1];
    const entries = new Uint32Array(buffer, byteOffset, byteLength / 4);
    for (let at = 0; at < entries.length; at += 3)
      builder.add(entries[at], firstRow + entries[at + 1], entries[at + 2]);
    firstRow += counts.reduce((sum, count) => sum + count);
  }
  builder.sortByRow(firstRow);
  return builder.finish(kernels, features.length);
}

/** The kernels must be set to the tree and its rows. */
function growFrom(
  forest: ForestKernels,
  { list, count }: RowRange,
  statistics: Address,
  stump: Stump,
  rootError: number,
): Uint8Array {
  const { kernels, recordBytes } = forest;
  kernels.call.startSubtree(list, count, statistics, stump.key, stump.depth, rootError);
  let tree = new Uint8Array(0);
  for (let room = 32 * count + 1; !kernels.call.isSubtreeGrown(); room *= 2) {
    tree = kernels.borrow([room + recordBytes], (address) => {
      kernels.write(address, tree);
      return kernels.u8(address, kernels.call.growSubtree(address, tree.length, room)).slice();
    });
  }
  return tree;
}

/** All training rows in one memory, with the weights that they train with. */
export class WholeTable {
  private readonly copy: Address;
  private readonly reach: Reach;

  /** Takes the rows over, and frees them with the rest. */
  constructor(
    private readonly forest: ForestKernels,
    private readonly rows: ForestRows,
  ) {
    const { kernels, problem } = forest;
    this.copy = kernels.allocate(rows.partition.rows * storageOf(problem.features).dense.length);
    this.reach = withRowMajor(kernels, problem.features, rows.partition, this.copy);
  }

  grow(tree: number): Uint8Array {
    const { forest } = this;
    const { labels, weights } = this.rows.partition;
    return withBag(forest, tree, { ...this.reach, labels, weights }, 0, (bag, statistics) =>
      growFrom(forest, bag, statistics, rootOf(forest.problem, tree), 0),
    );
  }

  free(): void {
    this.forest.kernels.free(this.copy);
    this.rows.free();
  }
}

/** Finishes a bundle's sub-trees from every partition's share of their rows. */
export function growBundle(
  forest: ForestKernels,
  tree: number,
  { stumps, rootError }: Bundle,
  shares: readonly MovedRows[],
): Uint8Array[] {
  const { kernels } = forest;
  const widths = widthsOf(forest);
  const counts = stumps.map((_, stump) => shares.reduce((sum, share) => sum + share.counts[stump], 0));
  const rows = counts.reduce((sum, count) => sum + count);
  return kernels.borrow(
    [4 * rows, rows * widths.reduce((sum, width) => sum + width), rows * widths.length],
    (list, block, copy) => {
      let end = block;
      const [statistics, ...dense] = widths.map((width, column) => {
        for (const share of shares) {
          kernels.write(end, share.columns[column]);
          end += share.columns[column].byteLength;
        }
        return end - rows * width;
      });
      let listed = 0;
      const next = counts.map((count) => {
        listed += count;
        return listed - count;
      });
      const ranges = counts.map((count, stump) => ({ list: list + 4 * next[stump], count }));
      const members = kernels.u32(list, rows);
      let row = 0;
      for (const share of shares)
        for (const [stump, count] of share.counts.entries())
          for (let left = count; left > 0; left--) members[next[stump]++] = row++;
      const { features } = forest.problem;
      const columns = Object.fromEntries(storageOf(features).dense.map((feature, at) => [feature, dense[at]]));
      const sparse = joinEntries(forest, shares);
      try {
        return forest.use(tree, withRowMajor(kernels, features, { rows, columns, sparse }, copy), () =>
          stumps.map((stump, at) => growFrom(forest, ranges[at], statistics, stump, rootError)),
        );
      } finally {
        if (sparse) kernels.free(sparse);
      }
    },
  );
}
