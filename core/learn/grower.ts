import type { Address } from "../kernels/exports.js";
import type { Kernels } from "../kernels/kernels.js";
import { layoutsOf } from "./histogram-layout.js";
import { addHistograms, type Pass } from "./pass.js";
import type { Problem } from "./problem.js";
import type { Scale } from "./scales.js";
import { SplitFinder, type Sums } from "./split-finder.js";
import type { Tree, TreeNode } from "./tree.js";

interface GrowingNode {
  readonly depth: number;
  sums: Sums;
  split?: TreeNode["split"];
}

/** Nodes that wait for their histograms: a root, or two siblings with the smaller first. */
interface Expansion {
  readonly tree: number;
  readonly nodes: readonly number[];
  /** With it, the larger sibling is the parent less the smaller, and only the smaller is built. */
  readonly parentHistogram?: Address;
}

/** Plain data, so that it can be stored between passes together with the histograms that it points to. */
export interface Growth {
  readonly round: number;
  readonly scales: readonly Scale[];
  readonly trees: GrowingNode[][];
  waiting: Expansion[];
}

export function startGrowth(round: number, scales: readonly Scale[]): Growth {
  return {
    round,
    scales,
    trees: scales.map(() => [{ depth: 0, sums: { gradient: 0, hessian: 0, rows: 0 } }]),
    waiting: scales.map((_, tree) => ({ tree, nodes: [0] })),
  };
}

const builtNodes = ({ nodes, parentHistogram }: Expansion): readonly number[] =>
  parentHistogram === undefined ? nodes : nodes.slice(0, 1);

/**
 * Grows the trees of a round, level by level. A pass and the kept parents each stay within `histogramBudget`
 * bytes; a level that is larger takes several passes, which does not change the trees.
 */
export class Grower {
  private readonly finder: SplitFinder;

  constructor(
    private readonly kernels: Kernels,
    private readonly problem: Problem,
    private readonly histogramBudget: number,
  ) {
    this.finder = new SplitFinder(kernels, problem);
  }

  requests(growth: Growth): Pass["requests"] {
    return this.nextBatch(growth).flatMap((expansion) =>
      builtNodes(expansion).map((node) => ({ tree: expansion.tree, node })),
    );
  }

  /** Splits the nodes of `requests`, given each worker's histograms for them. */
  advance(growth: Growth, answers: readonly Uint8Array[]): void {
    const { kernels } = this;
    const batch = this.nextBatch(growth);
    growth.waiting = growth.waiting.slice(batch.length);
    let keptBytes = growth.waiting.reduce(
      (sum, each) => sum + (each.parentHistogram ? this.bytesOf(growth, each) : 0),
      0,
    );
    let offset = 0;
    for (const expansion of batch) {
      const bytes = this.bytesOf(growth, expansion);
      const histograms = builtNodes(expansion).map(() => {
        const [first, ...others] = answers.map((answer) => answer.subarray(offset, offset + bytes));
        const histogram = kernels.copyIn(first);
        for (const other of others) addHistograms(kernels, histogram, other);
        offset += bytes;
        return histogram;
      });
      if (expansion.parentHistogram !== undefined) {
        kernels.call.subtractCells(expansion.parentHistogram, histograms[0], bytes);
        histograms.push(expansion.parentHistogram);
      }
      for (const [position, node] of expansion.nodes.entries()) {
        const children = this.split(growth, expansion.tree, node, histograms[position]);
        const keep = children !== undefined && keptBytes + bytes <= this.histogramBudget;
        if (keep) keptBytes += bytes;
        else kernels.free(histograms[position]);
        if (!children) continue;
        growth.waiting.push({
          tree: expansion.tree,
          nodes: children,
          parentHistogram: keep ? histograms[position] : undefined,
        });
      }
    }
  }

  /** The trees as they stand, numbered as they were grown. */
  trees(growth: Growth): Tree[] {
    const { l2, learningRate } = this.problem.settings;
    return growth.trees.map((nodes) =>
      nodes.map(({ sums, split }) => ({
        value: sums.hessian > 0 ? 0 - (learningRate * sums.gradient) / (sums.hessian + l2) : 0,
        rows: sums.rows,
        hessian: sums.hessian,
        split,
      })),
    );
  }

  /** The histograms that `growth` points to, in the order of `waiting`. */
  keptHistograms(growth: Growth): Uint8Array[] {
    return growth.waiting.flatMap((expansion) =>
      expansion.parentHistogram ? [this.kernels.u8(expansion.parentHistogram, this.bytesOf(growth, expansion))] : [],
    );
  }

  private bytesOf(growth: Growth, { tree }: Expansion): number {
    return layoutsOf(this.problem, growth.round)[tree].bytes;
  }

  private nextBatch(growth: Growth): Expansion[] {
    let bytes = 0;
    const firstOver = growth.waiting.findIndex((expansion) => {
      bytes += this.bytesOf(growth, expansion) * builtNodes(expansion).length;
      return bytes > this.histogramBudget;
    });
    return firstOver < 0 ? growth.waiting : growth.waiting.slice(0, Math.max(1, firstOver));
  }

  /** Splits a node if that gains anything. Returns its children, smaller first, if either may split in turn. */
  private split(growth: Growth, tree: number, position: number, histogram: Address): number[] | undefined {
    const { maxDepth, minLeafRows } = this.problem.settings;
    const nodes = growth.trees[tree];
    const node = nodes[position];
    const layout = layoutsOf(this.problem, growth.round)[tree];
    const { total, split } = this.finder.search(histogram, layout, growth.scales[tree]);
    if (position === 0) node.sums = total;
    if (!split) return undefined;
    const left = nodes.length;
    const depth = node.depth + 1;
    node.split = { rule: split.rule, gain: split.gain, left };
    nodes.push({ depth, sums: split.left }, { depth, sums: split.right });
    if (depth >= maxDepth || Math.max(split.left.rows, split.right.rows) < 2 * minLeafRows) return undefined;
    return split.left.rows <= split.right.rows ? [left, left + 1] : [left + 1, left];
  }
}
