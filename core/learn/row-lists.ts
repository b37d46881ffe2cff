import { type BinnedFeature, binsOf, codeBytesOf } from "../bins/features.js";
import type { BinnedPartition } from "../bins/partition.js";
import type { Address } from "../kernels/exports.js";
import type { Kernels } from "../kernels/kernels.js";
import { fillSides, type Route, type Rule, type Tree } from "./tree.js";

/** A node's rows: a stretch of the list. Its children's stretches divide it, once they have been asked for. */
export interface RowRange {
  readonly list: Address;
  readonly count: number;
  children?: readonly [RowRange, RowRange];
}

/**
 * Which of a partition's rows are in each node of one tree. Nodes are matched by their path, and a path
 * always has the same rule, so the lists serve a pass that is behind them as well as one that is ahead.
 */
export class RowLists {
  private sampled: RowRange;
  private others: RowRange;

  constructor(
    private readonly kernels: Kernels,
    private readonly features: readonly BinnedFeature[],
    private readonly partition: BinnedPartition,
    private readonly list: Address,
  ) {
    this.sampled = this.others = { list, count: 0 };
  }

  /** Puts every row back into the root. Only the sampled ones, of positive weight, enter histograms. */
  restart(key: number, firstOrdinal: number, rate: number): void {
    const { kernels, list } = this;
    const { rows, weights } = this.partition;
    this.startWith(
      kernels.borrow([4 * rows], (spare) =>
        kernels.call.sampleRows(key, firstOrdinal, rows, rate, weights, list, spare),
      ),
    );
  }

  /** The same, when the list already starts with the `count` sampled rows. */
  startWith(count: number): void {
    const { list } = this;
    this.sampled = { list, count };
    this.others = { list: list + 4 * count, count: this.partition.rows - count };
  }

  /** The sampled rows of the given nodes. */
  rowsOf(tree: Route, nodes: readonly number[]): RowRange[] {
    const parents = new Int32Array(tree.length);
    for (const [node, { split }] of tree.entries()) if (split) parents.fill(node, split.left, split.left + 2);
    const ranges = new Map([[0, this.sampled]]);
    return nodes.map((wanted) => {
      const path: number[] = [];
      for (let node = wanted; !ranges.has(node); node = parents[node]) path.push(parents[node]);
      for (const parent of path.reverse()) {
        const { rule, left } = tree[parent].split as NonNullable<Route[number]["split"]>;
        const children = this.divide(ranges.get(parent) as RowRange, rule);
        ranges.set(left, children[0]).set(left + 1, children[1]);
      }
      return ranges.get(wanted) as RowRange;
    });
  }

  /** Adds a finished tree to all rows' margins of each of its outputs. */
  addTree(tree: Tree, margins: readonly Address[]): void {
    const { call } = this.kernels;
    const open: [number, RowRange][] = [
      [0, this.sampled],
      [0, this.others],
    ];
    for (let next = open.pop(); next; next = open.pop()) {
      const [node, range] = next;
      const { split, values } = tree[node];
      if (range.count === 0) continue;
      if (!split)
        for (const [output, value] of values.entries()) call.addToRows(range.list, range.count, margins[output], value);
      else if (range.children || margins.length > 1 || tree[split.left].split || tree[split.left + 1].split) {
        const [left, right] = this.divide(range, split.rule);
        open.push([split.left, left], [split.left + 1, right]);
      } else {
        const [left, right] = [tree[split.left].values[0], tree[split.left + 1].values[0]];
        this.withRule(split.rule, 0, (column, width, sides) =>
          call.addBySide(range.list, range.count, column, width, sides, margins[0], left, right),
        );
      }
    }
  }

  private divide(range: RowRange, rule: Rule): readonly [RowRange, RowRange] {
    const { list, count } = range;
    range.children ??= this.withRule(rule, 4 * count, (column, width, sides, spare) => {
      const left = this.kernels.call.partitionRows(list, count, column, width, sides, spare);
      return [
        { list, count: left },
        { list: list + 4 * left, count: count - left },
      ];
    });
    return range.children;
  }

  private withRule<Result>(
    rule: Rule,
    spareBytes: number,
    use: (column: Address, width: number, sides: Address, spare: Address) => Result,
  ): Result {
    const feature = this.features[rule.feature];
    return this.kernels.borrow([binsOf(feature), spareBytes], (sides, spare) => {
      fillSides(rule, this.kernels.u8(sides, binsOf(feature)));
      return use(this.partition.columns[rule.feature], codeBytesOf(feature), sides, spare);
    });
  }
}
