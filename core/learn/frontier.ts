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

/**
 * The growth loop of every algorithm: open nodes of any trees wait in a queue, and each pass serves as many as fit.
 * A pass and the kept parents each stay within `budget` bytes, which does not change the trees.
 */
export class Frontier {
  private readonly passBudget: number;
  private readonly hasHistograms: boolean;

  constructor(
    private readonly kernels: Kernels,
    problem: Problem,
    readonly budget: number,
  ) {
    // A shard takes its nodes one by one.
    this.passBudget = problem.division.parallel === "feature" ? Number.POSITIVE_INFINITY : budget;
    this.hasHistograms = !isSearchedApart(problem);
  }

  nextBatch(waiting: readonly Expansion[]): readonly Expansion[] {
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

  /** Drops the children of splits that are not `open`, in the trees that have such a set. */
  keepOpen(waiting: readonly Expansion[], open: readonly (ReadonlySet<number> | undefined)[]): Expansion[] {
    return waiting.filter(({ tree, parent, parentHistogram }) => {
      const stays = parent === undefined || (open[tree]?.has(parent) ?? true);
      if (!stays && parentHistogram) this.kernels.free(parentHistogram);
      return stays;
    });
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
