import type { FeatureRange } from "../bins/features.js";
import type { Address } from "../kernels/exports.js";
import type { Kernels } from "../kernels/kernels.js";
import { layoutsOf } from "./histogram-layout.js";
import { AUC_BYTES, metricValues } from "./metrics.js";
import { noiseOf } from "./objectives.js";
import type { PartitionLearner } from "./partition-learner.js";
import {
  isSplitting,
  type Measures,
  NO_MEASURES,
  type OpenNode,
  type Pass,
  type PassResult,
  resultLayout,
} from "./pass.js";
import type { Problem } from "./problem.js";
import { betterOf } from "./proposal.js";
import { type NodeProposal, type SearchContext, Searcher } from "./searcher.js";
import { scanSparse } from "./sparse-runs.js";

// Boosting's searches outside the reducer, each among a range of the features.

/** In an opening pass the reducer does not know the noise yet, so each searcher finds it from the same measures. */
function contextOf(problem: Problem, pass: Pass, { training }: Measures): SearchContext {
  if (!pass.opening) return pass;
  const { loss } = metricValues({ ...problem, metrics: ["loss"] }, training, new BigInt64Array(0));
  return { ...pass, noise: noiseOf(problem, loss ?? 0) };
}

/** A sharded reducer's proposals, from the sum of all lanes' sections for its range. */
export function searchSection(
  kernels: Kernels,
  problem: Problem,
  pass: Pass,
  range: FeatureRange,
  sum: PassResult,
  start: Address,
): NodeProposal[] {
  const searcher = new Searcher(kernels, problem);
  try {
    const [context, layouts] = [contextOf(problem, pass, sum.measures), layoutsOf(problem, pass.round, range)];
    let end = start;
    return searcher.fromRuns(context, pass.open, sum.runs).map((sparse, at) => {
      const layout = layouts[pass.open[at].tree];
      end += layout.bytes;
      return betterOf(sparse, searcher.dense(context, pass.open[at], layout, end - layout.bytes));
    });
  } finally {
    searcher.free();
  }
}

/** All training rows of some features. Its histograms never leave it, and it says which way the rows of its best splits go. */
export class FeatureShard {
  private readonly searcher: Searcher;
  /** The last pass's histograms, by tree and node, for subtraction. They are only a cache. */
  private parents = { of: "", histograms: new Map<string, Address>() };

  /** Takes the learner over, and frees it with the rest. */
  constructor(
    private readonly kernels: Kernels,
    private readonly problem: Problem,
    readonly learner: PartitionLearner,
    private readonly histogramBudget: number,
  ) {
    this.searcher = new Searcher(kernels, problem);
  }

  /** Every shard sees every row, so only the first reports what is not about its features. */
  answer(pass: Pass, result: Address): Measures {
    const { kernels, problem, learner } = this;
    const isFirst = learner.partition.range[0] === 0;
    const hasAuc = resultLayout(problem, pass).auc !== undefined;
    const measures = kernels.borrow([hasAuc ? 2 * AUC_BYTES : 0], (unread) =>
      learner.answer(pass, isFirst ? result : unread),
    );
    if (!isSplitting(pass)) return measures;

    const context = contextOf(problem, pass, measures);
    const proposals = this.searchDense(pass, context);
    for (const tree of learner.partition.sparse ? new Set(pass.open.map((open) => open.tree)) : []) {
      const own = [...pass.open.keys()].filter((at) => pass.open[at].tree === tree);
      const scan = { ...learner.scanOf(pass, tree, learner.partition.range), leastRows: problem.settings.minLeafRows };
      const found = this.searcher.sparse(
        context,
        own.map((at) => pass.open[at]),
        (take) => scanSparse(kernels, problem, learner.partition, scan, take),
      );
      for (const [slot, at] of own.entries()) proposals[at] = betterOf(proposals[at], found[slot]);
    }
    const withSides = proposals.map((proposal, at) => {
      const { split } = proposal;
      return split && problem.division.ranges.length > 1
        ? { ...proposal, split: { ...split, rule: learner.withSides(pass, pass.open[at], split.rule) } }
        : proposal;
    });
    return { ...(isFirst ? measures : NO_MEASURES), proposals: withSides };
  }

  free(): void {
    for (const histogram of this.parents.histograms.values()) this.kernels.free(histogram);
    this.searcher.free();
    this.learner.free();
  }

  private searchDense(pass: Pass, context: SearchContext): NodeProposal[] {
    const { kernels, learner } = this;
    const layouts = layoutsOf(this.problem, pass.round, learner.partition.range);
    const earlier = this.parents;
    this.parents = { of: JSON.stringify([pass.round, pass.scales]), histograms: new Map() };
    const keyOf = ({ tree }: OpenNode, node: number | undefined): string => `${tree} ${node}`;
    const sameScales = earlier.of === this.parents.of;
    let [keptBytes, sibling] = [0, 0];
    try {
      return pass.open.map((open, at) => {
        const layout = layouts[open.tree];
        const histogram = sibling || kernels.allocateZeros(layout.bytes);
        const parent =
          !sibling &&
          sameScales &&
          pass.open[at + 1]?.parent === open.parent &&
          earlier.histograms.get(keyOf(open, open.parent));
        if (!sibling) learner.addHistograms(pass, open.tree, layout, [{ node: open.node, histogram }]);
        sibling = parent || 0;
        if (sibling) {
          earlier.histograms.delete(keyOf(open, open.parent));
          kernels.call.subtractCells(sibling, histogram, layout.bytes);
        }
        const proposal = this.searcher.dense(context, open, layout, histogram);
        if (open.isWorthKeeping) keptBytes += layout.bytes;
        if (open.isWorthKeeping && keptBytes <= this.histogramBudget)
          this.parents.histograms.set(keyOf(open, open.node), histogram);
        else kernels.free(histogram);
        return proposal;
      });
    } finally {
      for (const histogram of earlier.histograms.values()) kernels.free(histogram);
    }
  }
}
