import { storageOf } from "../bins/features.js";
import { subtractSums } from "../kernels/exact-sum.js";
import type { Kernels } from "../kernels/kernels.js";
import { randomKey } from "../kernels/random.js";
import { builtNodes, type Expansion, type Frontier, type Sequel } from "./frontier.js";
import { addChildren, type GrowingNode, isWorthSplitting, keepBestSplits, leavesOf, maySplit } from "./growing-tree.js";
import { layoutsOf } from "./histogram-layout.js";
import { clamp, rootBounds } from "./leaf-values.js";
import { OBJECTIVES } from "./objectives.js";
import {
  countsIn,
  type Measures,
  type NodeRequest,
  type NodeSums,
  type OpenNode,
  type PassResult,
  RESIDUAL_BUCKETS,
} from "./pass.js";
import { isSearchedApart, type Problem, roundOverall, treesPerRound } from "./problem.js";
import { betterOf } from "./proposal.js";
import { narrow, type Selection, startSelection } from "./refit.js";
import type { Scale } from "./scales.js";
import { type NodeProposal, Searcher } from "./searcher.js";
import { addRuns, recordBytesOf } from "./sparse-runs.js";
import type { Route, Tree } from "./tree.js";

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

/** Building a node of so many rows takes about as long as keeping and subtracting a histogram. */
const KEPT_ROWS = 1000;

function sparseLoad(problem: Problem, rows: number): number | undefined {
  const { hasSparse, sparseBins, entries } = storageOf(problem.features);
  return hasSparse
    ? Math.ceil(recordBytesOf(problem) * Math.min(2 * sparseBins, (rows * entries) / problem.rows))
    : undefined;
}

export function startGrowth(problem: Problem, round: number, scales: readonly Scale[]): Growth {
  const trees = Array.from({ length: treesPerRound(problem) }, (_, tree): GrowingNode[] => {
    const key = randomKey(problem.settings.seed, "nodeFeatureSample", roundOverall(problem, round), tree);
    return [{ depth: 0, key, bounds: rootBounds(problem), leaf: { steps: [], rows: 0, hessian: 0, explained: 0 } }];
  });
  const waiting = layoutsOf(problem, round).map(({ bytes }, tree) => ({
    tree,
    nodes: [0],
    bytes: [bytes],
    load: sparseLoad(problem, problem.rows),
  }));
  return { round, scales, trees, noise: 0, waiting, refits: [] };
}

export const isGrown = ({ waiting, refits }: Growth): boolean => waiting.length + refits.length === 0;

const NO_SPLIT = {};

export function routesOf({ trees }: Growth): Route[] {
  return trees.map((nodes) =>
    nodes.map(({ split }) => (split ? { split: { rule: split.rule, left: split.left } } : NO_SPLIT)),
  );
}

/** Grows the trees of a boosting round, with every open node in each pass. */
export class Grower {
  private readonly searcher: Searcher;

  constructor(
    private readonly kernels: Kernels,
    private readonly problem: Problem,
    private readonly frontier: Frontier,
  ) {
    this.searcher = new Searcher(kernels, problem);
  }

  requests(growth: Growth): NodeRequest[] {
    if (growth.waiting.length === 0)
      return this.nextRefits(growth).map(({ node, range }) => ({ tree: 0, node, residuals: range }));
    return this.frontier
      .nextBatch(growth.waiting)
      .flatMap((expansion) => builtNodes(expansion).map((node) => ({ tree: expansion.tree, node })));
  }

  open({ waiting, trees }: Growth): OpenNode[] {
    const { settings } = this.problem;
    return this.frontier.nextBatch(waiting).flatMap(({ tree, nodes, parent }) =>
      nodes.map((node) => {
        const own = trees[tree][node];
        return {
          tree,
          node,
          parent,
          key: own.key,
          bounds: own.bounds,
          maySplit: node === 0 || maySplit(own, settings),
          isWorthKeeping: own.depth + 1 !== settings.maxDepth && (node === 0 || own.leaf.rows >= KEPT_ROWS),
        };
      }),
    );
  }

  /** Takes each worker's result for `requests`, whose histograms start at `lead`, and the sum of their measures. */
  advance(growth: Growth, results: readonly PassResult[], lead: number, measures: Measures): void {
    if (growth.waiting.length === 0) {
      this.refit(growth, results, measures);
      return;
    }
    if (measures.nodeSums.length > 0) this.takeNodeSums(growth, measures);
    const { kernels, problem, searcher } = this;
    const open = this.open(growth);
    const runs = results.map((result) => result.runs).reduce((a, b) => addRuns(kernels, problem, a, b));
    const proposals: readonly NodeProposal[] = isSearchedApart(problem)
      ? measures.proposals
      : searcher.fromRuns(growth, open, runs);
    let at = -1;
    const waiting = this.frontier.expand(growth.waiting, results, lead, (tree, node, histogram) => {
      const found = proposals[++at];
      const layout = layoutsOf(problem, growth.round)[tree];
      return this.split(
        growth,
        tree,
        node,
        histogram ? betterOf(found, searcher.dense(growth, open[at], layout, histogram)) : found,
      );
    });
    growth.waiting = this.frontier.keepOpen(
      waiting,
      growth.trees.map((nodes) => keepBestSplits(nodes, this.problem.settings)),
    );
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

  private takeNodeSums(growth: Growth, { nodeSums }: Measures): void {
    let request = 0;
    for (const expansion of this.frontier.nextBatch(growth.waiting)) {
      const nodes = growth.trees[expansion.tree];
      for (const node of builtNodes(expansion)) nodes[node].sums = nodeSums[request++];
      if (expansion.parentHistogram === undefined) continue;
      const [whole, part] = [expansion.parent as number, expansion.nodes[0]].map(
        (node) => nodes[node].sums as NodeSums,
      );
      nodes[expansion.nodes[1]].sums = {
        squares: subtractSums(whole.squares, part.squares),
        weight: subtractSums(whole.weight, part.weight),
      };
    }
  }

  /** Splits a node if that is worth it. Returns its children, smaller first, if either may split in turn. */
  private split(growth: Growth, tree: number, position: number, { split, leaf }: NodeProposal): Sequel | undefined {
    const { problem } = this;
    const nodes = growth.trees[tree];
    const node = nodes[position];
    node.leaf = leaf ?? node.leaf;
    if (!split || !maySplit(node, problem.settings) || !isWorthSplitting(node, nodes[0], split.gain, problem.settings))
      return undefined;
    const left = nodes.length;
    addChildren(nodes, node, split, problem);
    if (!maySplit(nodes[left], problem.settings) && !maySplit(nodes[left + 1], problem.settings)) return undefined;
    const { bytes } = layoutsOf(problem, growth.round)[tree];
    const children = split.left.rows <= split.right.rows ? [left, left + 1] : [left + 1, left];
    return {
      nodes: children,
      bytes: [bytes, bytes],
      load: sparseLoad(problem, node.leaf.rows),
      subtracts: true,
      parent: position,
    };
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

  private nextRefits({ refits }: Growth): Selection[] {
    return refits.slice(0, Math.max(1, this.frontier.budget / (8 * RESIDUAL_BUCKETS)));
  }
}
