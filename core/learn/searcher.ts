import { binsOf, storageOf } from "../bins/features.js";
import type { Address } from "../kernels/exports.js";
import type { Kernels } from "../kernels/kernels.js";
import { drawLimit, mix } from "../kernels/random.js";
import { CELL_BYTES, drawsOf, type HistogramLayout } from "./histogram-layout.js";
import type { OpenNode, Pass } from "./pass.js";
import { type Problem, planesPerTree } from "./problem.js";
import { betterOf, NO_PROPOSAL, type Proposal } from "./proposal.js";
import { type RunTaker, recordBytesOf, sparseTableOf } from "./sparse-runs.js";
import { type Leaf, type SearchedNode, type Split, SplitFinder } from "./split-finder.js";

/** A root also learns what it is as a leaf. */
export interface NodeProposal extends Proposal {
  readonly split?: Split;
  readonly leaf?: Leaf;
}

export type SearchContext = Pick<Pass, "round" | "scales" | "noise">;

/** Sparse columns are searched in sheets of about so many bytes for each plane. */
const SHEET_BYTES = 131072;

const proposalOf = (split: Split | undefined): NodeProposal =>
  split ? { merit: split.merit, order: split.rule.feature, split } : NO_PROPOSAL;

/** Boosting's search among some features, wherever their histograms are whole: in the reducer, a share of it, or a shard. */
export class Searcher {
  private readonly finder: SplitFinder;

  constructor(
    private readonly kernels: Kernels,
    private readonly problem: Problem,
  ) {
    this.finder = new SplitFinder(kernels, problem);
  }

  dense(context: SearchContext, open: OpenNode, layout: HistogramLayout, histogram: Address): NodeProposal {
    if (layout.features.length === 0) return NO_PROPOSAL;
    const node = { ...this.traitsOf(context, open), histogram, layout };
    const limit = this.limitOf(context, open);
    const features =
      limit === undefined ? layout.features : layout.features.filter((feature) => mix(open.key, feature) <= limit);
    const proposal = proposalOf(open.maySplit ? this.finder.search(node, features) : undefined);
    if (open.node > 0) return proposal;
    const bins = binsOf(this.problem.features[layout.features[0]]);
    return { ...proposal, leaf: this.finder.leafOf(node, histogram, bins, layout.planeBytes) };
  }

  /** For all open nodes of one tree, from the run that `feed` gives. */
  sparse(context: SearchContext, opens: readonly OpenNode[], feed: (take: RunTaker) => void): NodeProposal[] {
    const { kernels, problem, finder } = this;
    const proposals: NodeProposal[] = opens.map(() => NO_PROPOSAL);
    const traits = opens.map((open) => this.traitsOf(context, open));
    const limits = opens.map((open) => this.limitOf(context, open));
    const planeBytes = SHEET_BYTES + CELL_BYTES * storageOf(problem.features).widestSparse;
    const most = Math.ceil(planeBytes / CELL_BYTES);
    kernels.borrow([planeBytes * planesPerTree(problem), 12 * most, 8 * most], (sheet, table, ownersAddress) => {
      const [entries, owners] = [kernels.u32(table, 3 * most), kernels.u32(ownersAddress, 2 * most)];
      const searchSheet = (count: number): void => {
        const merits = finder.rate(traits[0], sheet, table, count, (at) => owners[2 * at]);
        for (let at = 0; at < count; at++) {
          const [feature, slot] = [owners[2 * at], owners[2 * at + 1]];
          if (merits && !(merits[at] > (proposals[slot].merit ?? Number.NEGATIVE_INFINITY))) continue;
          if (!opens[slot].maySplit || mix(opens[slot].key, feature) > (limits[slot] ?? Number.POSITIVE_INFINITY))
            continue;
          const layout = { planeBytes, offsetOf: (): number => entries[3 * at] };
          proposals[slot] = betterOf(
            proposals[slot],
            proposalOf(finder.search({ ...traits[slot], histogram: sheet, layout }, [feature])),
          );
        }
      };
      feed((totals, records, bytes) => {
        if (opens[0].node === 0)
          proposals[0] = { ...proposals[0], leaf: finder.leafOf(traits[0], totals + 8, 1, CELL_BYTES) };
        kernels.call.setSparse(
          0,
          planesPerTree(problem),
          sparseTableOf(kernels, problem),
          opens.length,
          problem.settings.minLeafRows,
        );
        for (let at = records; at < records + bytes; at = kernels.call.sparseCursor())
          searchSheet(kernels.call.expandRun(at, records + bytes, totals, sheet, planeBytes, table, ownersAddress));
      });
    });
    return proposals;
  }

  /** The same for a pass's open nodes, from a whole run for each tree. */
  fromRuns(context: SearchContext, opens: readonly OpenNode[], runs: readonly Uint8Array[]): NodeProposal[] {
    const { kernels } = this;
    const proposals: NodeProposal[] = opens.map(() => NO_PROPOSAL);
    for (const [tree, run] of runs.entries()) {
      if (run.length === 0) continue;
      const own = [...opens.keys()].filter((at) => opens[at].tree === tree);
      const totalsBytes = own.length * recordBytesOf(this.problem);
      const found = kernels.borrow([run.length], (address) => {
        kernels.write(address, run);
        return this.sparse(
          context,
          own.map((at) => opens[at]),
          (take) => take(address, address + totalsBytes, run.length - totalsBytes),
        );
      });
      for (const [slot, at] of own.entries()) proposals[at] = found[slot];
    }
    return proposals;
  }

  free(): void {
    this.finder.free();
  }

  private traitsOf(
    { scales, noise }: SearchContext,
    { tree, bounds }: OpenNode,
  ): Omit<SearchedNode, "histogram" | "layout"> {
    const planes = planesPerTree(this.problem);
    return { scales: scales.slice(tree * planes, (tree + 1) * planes), bounds, noise };
  }

  /** The greatest hash of a feature that the node draws, unless it takes all of its tree's. */
  private limitOf({ round }: SearchContext, { tree, key }: OpenNode): number | undefined {
    return drawLimit(key, drawsOf(this.problem, round)[tree].features, this.problem.settings.nodeFeatures);
  }
}
