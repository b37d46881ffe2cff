import { type BinnedFeature, binsOf, codeBytesOf } from "../bins/features.js";
import type { BinnedPartition } from "../bins/partition.js";
import { sparseParts } from "../bins/sparse-columns.js";
import type { Address } from "../kernels/exports.js";
import type { Kernels } from "../kernels/kernels.js";
import { lowerBound } from "../lower-bound.js";
import { fillSides, type Route, type Rule, type Tree } from "./tree.js";

/** A node's rows: a stretch of the list. Its children's stretches divide it, once they have been asked for. */
export interface RowRange {
  readonly list: Address;
  readonly count: number;
  /** Whether its rows are those that were not sampled. */
  readonly isOther?: boolean;
  children?: readonly [RowRange, RowRange];
}

const parentsByRoute = new WeakMap<Route, Int32Array>();

function parentsOf(route: Route): Int32Array {
  let parents = parentsByRoute.get(route);
  if (parents) return parents;
  parents = new Int32Array(route.length);
  for (const [node, { split }] of route.entries()) if (split) parents[split.left] = parents[split.left + 1] = node;
  parentsByRoute.set(route, parents);
  return parents;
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
  startWith(count: number, others = this.partition.rows - count): void {
    const { list } = this;
    this.sampled = { list, count };
    this.others = { list: list + 4 * count, count: others, isOther: true };
  }

  /** Puts these rows alone into the root. They ascend. */
  startAt(rows: readonly number[]): void {
    this.kernels.u32(this.list, rows.length).set(rows);
    this.startWith(rows.length, 0);
  }

  /** The sampled rows of the given nodes. */
  rowsOf(tree: Route, nodes: readonly number[], root = this.sampled): RowRange[] {
    const parents = parentsOf(tree);
    const ranges = new Map([[0, root]]);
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

  /** A rule for a node, with the way that each of its rows would go. */
  withSides(route: Route, node: number, rule: Rule): Rule {
    const sides = [this.sampled, this.others].map((root) => {
      const [range] = root.count > 0 ? this.rowsOf(route, [node], root) : [root];
      const bytes = Math.ceil(range.count / 8);
      return this.withRule(rule, range, bytes, (column, width, table, bits) => {
        this.kernels.call.sideBits(range.list, range.count, column, width, table, bits);
        return Buffer.from(this.kernels.u8(bits, bytes)).toString("base64");
      });
    });
    return { ...rule, sides };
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
        this.withRule(split.rule, range, 0, (column, width, sides) =>
          call.addBySide(range.list, range.count, column, width, sides, margins[0], left, right),
        );
      }
    }
  }

  private divide(range: RowRange, rule: Rule): readonly [RowRange, RowRange] {
    const { list, count, isOther } = range;
    range.children ??= this.withRule(rule, range, 4 * count, (column, width, sides, spare) => {
      const left = this.kernels.call.partitionRows(list, count, column, width, sides, spare);
      return [
        { list, count: left, isOther },
        { list: list + 4 * left, count: count - left, isOther },
      ];
    });
    return range.children;
  }

  /** Lends a column of codes that is right for the range's rows, and the side of each code. */
  private withRule<Result>(
    rule: Rule,
    range: RowRange,
    spareBytes: number,
    use: (column: Address, width: number, sides: Address, spare: Address) => Result,
  ): Result {
    const { kernels, partition } = this;
    const feature = this.features[rule.feature];
    const dense = partition.columns[rule.feature];
    return kernels.borrow([binsOf(feature) + 1, spareBytes, dense ? 0 : partition.rows], (sides, spare, column) => {
      fillSides(rule, kernels.u8(sides, binsOf(feature)));
      if (dense) return use(dense, codeBytesOf(feature), sides, spare);
      this.writeSides(rule, range, kernels.u8(sides, binsOf(feature)), column);
      kernels.u8(sides, 2).set([0, 1]);
      return use(column, 1, sides, spare);
    });
  }

  /** A byte for each row, from a sparse column or from the bits of another shard. */
  private writeSides(rule: Rule, { list, count, isOther }: RowRange, sides: Uint8Array, column: Address): void {
    const { kernels, partition } = this;
    if (count === 0) return;
    if (rule.feature < partition.range[0] || rule.feature >= partition.range[1]) {
      const bits = Buffer.from((rule.sides as readonly string[])[isOther ? 1 : 0], "base64");
      kernels.borrow([bits.length], (address) => {
        kernels.write(address, bits);
        kernels.call.spreadBits(list, count, address, column);
      });
      return;
    }
    const out = kernels.u8(column, partition.rows).fill(sides[this.features[rule.feature].usual as number]);
    const { features, starts, rows, codes } = sparseParts(kernels, partition.sparse);
    const position = lowerBound(features, rule.feature);
    if (features[position] !== rule.feature) return;
    for (let at = starts[position]; at < starts[position + 1]; at++) out[rows[at]] = sides[codes[at]];
  }
}
