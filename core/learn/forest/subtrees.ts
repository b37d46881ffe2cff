import { codeBytesOf } from "../../bins/features.js";
import type { BinnedPartition } from "../../bins/partition.js";
import type { Address } from "../../kernels/exports.js";
import { RowLists, type RowRange } from "../row-lists.js";
import type { Route } from "../tree.js";
import { type ForestRows, withBag } from "./bag.js";
import type { ForestKernels, Reach } from "./forest-kernels.js";
import { type Bundle, type HistogramRequest, rootOf, type Stump } from "./forest-pass.js";
import { withRowMajor } from "./row-major.js";

/** A partition's share of a bundle: each sub-tree's count of rows, and then their statistics and each feature's codes. */
export interface MovedRows {
  readonly counts: readonly number[];
  readonly columns: readonly Uint8Array[];
}

const widthsOf = ({ problem }: ForestKernels): number[] => [16, ...problem.features.map(codeBytesOf)];

/** Lends a partition's drawn rows in some nodes of one tree. */
export function withNodeRows<Result>(
  forest: ForestKernels,
  { partition, role }: ForestRows,
  tree: number,
  route: Route,
  nodes: readonly Pick<HistogramRequest, "node">[],
  use: (ranges: RowRange[], statistics: Address) => Result,
): Result {
  return withBag(forest, tree, partition, role.firstOrdinal, ({ list, count }, statistics) => {
    const lists = new RowLists(forest.kernels, forest.problem.features, partition, list);
    lists.startWith(count);
    return use(
      lists.rowsOf(
        route,
        nodes.map(({ node }) => node),
      ),
      statistics,
    );
  });
}

/** Copies the rows of a bundle's sub-trees side by side, and lends them to `use`. */
export function withMovedRows<Result>(
  forest: ForestKernels,
  partition: BinnedPartition,
  ranges: readonly RowRange[],
  statistics: Address,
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
    const columns = [statistics, ...partition.columns].map((items, at) => {
      kernels.call.gatherItems(list, rows, items, widths[at], end);
      end += rows * widths[at];
      return kernels.u8(end - rows * widths[at], rows * widths[at]);
    });
    return use({ counts, columns });
  });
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

  /** Takes the partition over, and frees it with the rest. */
  constructor(
    private readonly forest: ForestKernels,
    private readonly table: BinnedPartition,
  ) {
    const { kernels, problem } = forest;
    this.copy = kernels.allocate(table.rows * problem.features.length);
    this.reach = withRowMajor(kernels, problem.features, table, this.copy);
  }

  grow(tree: number): Uint8Array {
    const { forest } = this;
    const { labels, weights } = this.table;
    return withBag(forest, tree, { ...this.reach, labels, weights }, 0, (bag, statistics) =>
      growFrom(forest, bag, statistics, rootOf(forest.problem, tree), 0),
    );
  }

  free(): void {
    this.forest.kernels.free(this.copy);
    this.table.free();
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
      const [statistics, ...columns] = widths.map((width, column) => {
        for (const share of shares) {
          kernels.write(end, share.columns[column]);
          end += share.columns[column].length;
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
      return forest.use(tree, withRowMajor(kernels, forest.problem.features, { rows, columns }, copy), () =>
        stumps.map((stump, at) => growFrom(forest, ranges[at], statistics, stump, rootError)),
      );
    },
  );
}
