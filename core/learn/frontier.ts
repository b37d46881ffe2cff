import type { Address } from "../kernels/exports.js";
import type { Kernels } from "../kernels/kernels.js";
import { type PassResult, sumOfResults } from "./pass.js";
import { isSearchedApart, type Problem } from "./problem.js";

/** Nodes that wait for their histograms: one alone, or two siblings with the smaller first. */
export interface Expansion {
  readonly tree: number;
  readonly nodes: readonly number[];
  /** The size of each one's histogram. */
  readonly bytes: readonly number[];
  /** What else they add to a pass: the cells of sparse columns, at a guess. */
  readonly load?: number;
  readonly parent?: number;
  /** With it, the larger sibling is the parent less the smaller, and only the smaller is built. */
  readonly parentHistogram?: Address;
}

/** What a node leads to once its histogram is known. Children with its own features can be found by subtraction. */
export type Sequel = Pick<Expansion, "nodes" | "bytes" | "load"> & {
  readonly subtracts: boolean;
  readonly parent?: number;
};

export const builtNodes = ({ nodes, parentHistogram }: Expansion): readonly number[] =>
  parentHistogram === undefined ? nodes : nodes.slice(0, 1);

/** A choosy pass serves the better half of what waits. Below this many, one more pass costs more than it saves. */
const FEWEST_CHOSEN = 8;

/**
 * The growth loop of every algorithm: open nodes of any trees wait in a queue, and each pass serves as many as fit.
 * A pass and the kept parents each stay within `budget` bytes, which does not change the trees.
 */
export class Frontier {
  private readonly passBudget: number;
  private readonly hasHistograms: boolean;
  /** Whether a pass serves only the best of the waiting splits, since many others will be taken back before their turn. */
  private readonly isChoosy: boolean;

  constructor(
    private readonly kernels: Kernels,
    problem: Problem,
    readonly budget: number,
    arePassesCheap = false,
  ) {
    const { settings, division } = problem;
    this.isChoosy = arePassesCheap && settings.maxLeaves !== undefined && division.parallel === "data";
    // A shard takes its nodes one by one.
    this.passBudget = problem.division.parallel === "feature" ? Number.POSITIVE_INFINITY : budget;
    this.hasHistograms = !isSearchedApart(problem);
  }

  nextBatch(all: readonly Expansion[]): readonly Expansion[] {
    const waiting = this.isChoosy ? all.slice(0, Math.max(FEWEST_CHOSEN, all.length / 2)) : all;
    let bytes = 0;
    const firstOver = waiting.findIndex((expansion) => {
      for (const at of builtNodes(expansion).keys()) bytes += expansion.bytes[at];
      bytes += expansion.load ?? 0;
      return bytes > this.passBudget;
    });
    return firstOver < 0 ? waiting : waiting.slice(0, Math.max(1, firstOver));
  }

  /**
   * Takes each worker's result for the next batch, whose histograms start at `lead`, and lends each node's to `split`,
   * or 0 if it was searched apart. Returns what waits then.
   */
  expand(
    waiting: readonly Expansion[],
    results: readonly PassResult[],
    lead: number,
    split: (tree: number, node: number, histogram: Address) => Sequel | undefined,
  ): Expansion[] {
    const { kernels } = this;
    const batch = this.nextBatch(waiting);
    const later = waiting.slice(batch.length);
    let keptBytes = later.reduce((sum, each) => sum + (each.parentHistogram ? each.bytes[0] : 0), 0);
    let offset = lead;
    for (const expansion of batch) {
      const { tree, bytes, parentHistogram } = expansion;
      const histograms = builtNodes(expansion).map((_, at) => {
        offset += bytes[at];
        return this.hasHistograms ? sumOfResults(kernels, results, offset - bytes[at], bytes[at]) : 0;
      });
      if (parentHistogram !== undefined) {
        kernels.call.subtractCells(parentHistogram, histograms[0], bytes[0]);
        histograms.push(parentHistogram);
      }
      for (const [at, node] of expansion.nodes.entries()) {
        const sequel = split(tree, node, histograms[at]);
        const keep = this.hasHistograms && sequel?.subtracts && keptBytes + bytes[at] <= this.budget;
        if (keep) keptBytes += bytes[at];
        else if (histograms[at]) kernels.free(histograms[at]);
        if (sequel)
          later.push({
            tree,
            nodes: sequel.nodes,
            bytes: sequel.bytes,
            load: sequel.load,
            parent: sequel.parent,
            parentHistogram: keep ? histograms[at] : undefined,
          });
      }
    }
    return later;
  }

  /** Drops the children of splits that are not `open`, in the trees that have such a ranking. */
  keepOpen(waiting: readonly Expansion[], open: readonly (ReadonlyMap<number, number> | undefined)[]): Expansion[] {
    const kept = waiting.filter(({ tree, parent, parentHistogram }) => {
      const stays = parent === undefined || (open[tree]?.has(parent) ?? true);
      if (!stays && parentHistogram) this.kernels.free(parentHistogram);
      return stays;
    });
    const rankOf = ({ tree, parent = 0 }: Expansion): number => open[tree]?.get(parent) ?? 0;
    return this.isChoosy ? kept.sort((a, b) => rankOf(a) - rankOf(b)) : kept;
  }

  /** Plain data without addresses, and the histograms that it points to. */
  save(waiting: readonly Expansion[]): { waiting: Expansion[]; histograms: Uint8Array[] } {
    return {
      waiting: waiting.map((each) => ({ ...each, parentHistogram: each.parentHistogram && 1 })),
      histograms: waiting.flatMap(({ parentHistogram, bytes }) =>
        parentHistogram ? [this.kernels.u8(parentHistogram, bytes[0])] : [],
      ),
    };
  }

  restore(waiting: readonly Expansion[], histograms: readonly Uint8Array[]): Expansion[] {
    let next = 0;
    return waiting.map((each) => ({
      ...each,
      parentHistogram: each.parentHistogram && this.kernels.copyIn(histograms[next++]),
    }));
  }

  free(waiting: readonly Expansion[]): void {
    for (const { parentHistogram } of waiting) if (parentHistogram) this.kernels.free(parentHistogram);
  }
}
