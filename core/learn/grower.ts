import { subtractSums } from "../kernels/exact-sum.js";
import type { Address } from "../kernels/exports.js";
import type { Kernels } from "../kernels/kernels.js";
import { randomKey } from "../kernels/random.js";
import { addChildren, type GrowingNode, isWorthSplitting, keepBestSplits, leavesOf, maySplit } from "./growing-tree.js";
import { layoutsOf } from "./histogram-layout.js";
import { clamp, rootBounds } from "./leaf-values.js";
import { OBJECTIVES } from "./objectives.js";
import {
  countsIn,
  type Measures,
  type NodeRequest,
  type NodeSums,
  type PassResult,
  RESIDUAL_BUCKETS,
  sumOfResults,
} from "./pass.js";
import { type Problem, planesPerTree, roundOverall, treesPerRound } from "./problem.js";
import { narrow, type Selection, startSelection } from "./refit.js";
import type { Scale } from "./scales.js";
import { SplitFinder } from "./split-finder.js";
import type { Tree } from "./tree.js";

/** Nodes that wait for their histograms: a root, or two siblings with the smaller first. */
interface Expansion {
  readonly tree: number;
  readonly nodes: readonly number[];
  readonly parent?: number;
  /** With it, the larger sibling is the parent less the smaller, and only the smaller is built. */
  readonly parentHistogram?: Address;
}

/** Plain data, so that it can be stored between passes together with the histograms that it points to. */
export interface Growth {
  readonly round: number;
  readonly scales: readonly Scale[];
  readonly trees: GrowingNode[][];
  /** See `noiseOf`. It is known once the opening pass is in. */
  noise: number;
  waiting: Expansion[];
  /** Once the tree has its shape: the leaves whose quantile is still being sought. */
  refits: Selection[];
}

export function startGrowth(problem: Problem, round: number, scales: readonly Scale[]): Growth {
  const trees = Array.from({ length: treesPerRound(problem) }, (_, tree): GrowingNode[] => {
    const key = randomKey(problem.settings.seed, "nodeFeatureSample", roundOverall(problem, round), tree);
    return [{ depth: 0, key, bounds: rootBounds(problem), leaf: { steps: [], rows: 0, hessian: 0, explained: 0 } }];
  });
  return { round, scales, trees, noise: 0, waiting: trees.map((_, tree) => ({ tree, nodes: [0] })), refits: [] };
}

export const isGrown = ({ waiting, refits }: Growth): boolean => waiting.length + refits.length === 0;

const builtNodes = ({ nodes, parentHistogram }: Expansion): readonly number[] =>
  parentHistogram === undefined ? nodes : nodes.slice(0, 1);

/**
 * Grows the trees of a round, with every open node in each pass. A pass and the kept parents each stay within
 * `histogramBudget` bytes; a level that is larger takes several passes, which does not change the trees.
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

  requests(growth: Growth): NodeRequest[] {
    if (growth.waiting.length === 0)
      return this.nextRefits(growth).map(({ node, range }) => ({ tree: 0, node, residuals: range }));
    return this.nextBatch(growth).flatMap((expansion) =>
      builtNodes(expansion).map((node) => ({ tree: expansion.tree, node })),
    );
  }

  /** Takes each worker's result for `requests`, and the sum of their measures. */
  advance(growth: Growth, results: readonly PassResult[], measures: Measures): void {
    if (growth.waiting.length === 0) {
      this.refit(growth, results, measures);
      return;
    }
    this.expand(growth, results, measures);
    const open = growth.trees.map((nodes) => keepBestSplits(nodes, this.problem.settings));
    growth.waiting = growth.waiting.filter(({ tree, parent, parentHistogram }) => {
      const stays = parent === undefined || (open[tree]?.has(parent) ?? true);
      if (!stays && parentHistogram) this.kernels.free(parentHistogram);
      return stays;
    });
    if (growth.waiting.length === 0 && OBJECTIVES[this.problem.objective].refits)
      growth.refits = leavesOf(growth.trees[0]).map(startSelection);
  }

  /** The trees as they stand, numbered as they were grown. */
  trees(growth: Growth, learningRate: number): Tree[] {
    return growth.trees.map((nodes) =>
      nodes.map(({ leaf: { steps, rows, hessian }, split }) => ({
        values: split ? [] : steps.map((step) => learningRate * step + 0),
        rows,
        hessian,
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

  private expand(growth: Growth, results: readonly PassResult[], { nodeSums }: Measures): void {
    const { kernels } = this;
    const batch = this.nextBatch(growth);
    growth.waiting = growth.waiting.slice(batch.length);
    let keptBytes = growth.waiting.reduce(
      (sum, each) => sum + (each.parentHistogram ? this.bytesOf(growth, each) : 0),
      0,
    );
    let [offset, request] = [0, 0];
    for (const expansion of batch) {
      const { tree, parentHistogram } = expansion;
      const nodes = growth.trees[tree];
      const bytes = this.bytesOf(growth, expansion);
      const histograms = builtNodes(expansion).map((node) => {
        nodes[node].sums = nodeSums[request++];
        offset += bytes;
        return sumOfResults(kernels, results, offset - bytes, bytes);
      });
      if (parentHistogram !== undefined) {
        kernels.call.subtractCells(parentHistogram, histograms[0], bytes);
        histograms.push(parentHistogram);
        const [whole, part] = [nodes[expansion.parent as number].sums, nodes[expansion.nodes[0]].sums as NodeSums];
        nodes[expansion.nodes[1]].sums = whole && {
          squares: subtractSums(whole.squares, part.squares),
          weight: subtractSums(whole.weight, part.weight),
        };
      }
      for (const [at, parent] of expansion.nodes.entries()) {
        const children = this.split(growth, tree, parent, histograms[at]);
        const keep = children !== undefined && keptBytes + bytes <= this.histogramBudget;
        if (keep) keptBytes += bytes;
        else kernels.free(histograms[at]);
        if (children)
          growth.waiting.push({ tree, nodes: children, parent, parentHistogram: keep ? histograms[at] : undefined });
      }
    }
  }

  /** Splits a node if that is worth it. Returns its children, smaller first, if either may split in turn. */
  private split(growth: Growth, tree: number, position: number, histogram: Address): number[] | undefined {
    const { problem } = this;
    const nodes = growth.trees[tree];
    const node = nodes[position];
    const planes = planesPerTree(problem);
    const scales = growth.scales.slice(tree * planes, (tree + 1) * planes);
    const searched = {
      histogram,
      layout: layoutsOf(problem, growth.round)[tree],
      scales,
      bounds: node.bounds,
      key: node.key,
      noise: growth.noise,
    };
    if (position === 0) node.leaf = this.finder.leafOf(searched);
    const split = maySplit(node, problem.settings) ? this.finder.search(searched) : undefined;
    if (!split || !isWorthSplitting(node, nodes[0], split.gain, problem.settings)) return undefined;
    const left = nodes.length;
    addChildren(nodes, node, split, problem);
    if (!maySplit(nodes[left], problem.settings) && !maySplit(nodes[left + 1], problem.settings)) return undefined;
    return split.left.rows <= split.right.rows ? [left, left + 1] : [left + 1, left];
  }

  private refit(growth: Growth, results: readonly PassResult[], { keysMet }: Measures): void {
    const batch = this.nextRefits(growth);
    growth.refits = growth.refits.slice(batch.length);
    for (const [at, selection] of batch.entries()) {
      const buckets = countsIn(this.kernels, results, 8 * RESIDUAL_BUCKETS * at, 8 * RESIDUAL_BUCKETS);
      const found = narrow(selection, this.problem.parameter, buckets, keysMet[at]);
      const node = growth.trees[0][selection.node];
      if (typeof found === "number") node.leaf = { ...node.leaf, steps: [clamp(found, node.bounds)] };
      else growth.refits.push(found);
    }
  }

  private bytesOf(growth: Growth, { tree }: Expansion): number {
    return layoutsOf(this.problem, growth.round)[tree].bytes;
  }

  private nextRefits({ refits }: Growth): Selection[] {
    return refits.slice(0, Math.max(1, this.histogramBudget / (8 * RESIDUAL_BUCKETS)));
  }

  private nextBatch(growth: Growth): Expansion[] {
    let bytes = 0;
    const firstOver = growth.waiting.findIndex((expansion) => {
      bytes += this.bytesOf(growth, expansion) * builtNodes(expansion).length;
      return bytes > this.histogramBudget;
    });
    return firstOver < 0 ? growth.waiting : growth.waiting.slice(0, Math.max(1, firstOver));
  }
}
