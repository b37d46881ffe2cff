import type { Kernels } from "../../kernels/kernels.js";
import { builtNodes, type Expansion, Frontier } from "../frontier.js";
import { keepBestSplits } from "../growing-tree.js";
import { AUC_BYTES, type Losses } from "../metrics.js";
import { addMeasures, countsIn, type PassResult } from "../pass.js";
import type { Problem } from "../problem.js";
import { ForestKernels, NO_ROWS } from "./forest-kernels.js";
import type { Bundle, ForestPass } from "./forest-pass.js";
import { propose, type TopProposal } from "./node-histograms.js";
import { histogramBytes, piecesOf, requestFor, routeOf, splitTop, startTop, type TopTree } from "./top-tree.js";
import { lossesOf } from "./votes.js";

/** How the work is divided. None of it changes a tree. */
export interface Batching {
  readonly histogramBytes: number;
  readonly treeBatch: number;
  readonly wholeTrees: boolean;
  readonly subtreeRows: number;
  /** The most rows of the sub-trees that one worker takes at a time, and of all that one pass moves. */
  readonly bundleRows: number;
  readonly movedRows: number;
  readonly subtreeBatch: number;
}

/** A finished tree, whose bytes are stored apart. Where the forest was measured, it has the figures up to this tree. */
export interface ForestRound {
  readonly nodes?: number;
  readonly losses?: Losses;
}

interface ForesterState extends ForestRound {
  readonly round: number;
  readonly trees: number;
  task: ForestPass["task"];
  tops: TopTree[];
  waiting: Expansion[];
  /** The batches whose sub-trees are not finished yet. */
  batches: Bundle[][];
}

/** The trainer of forests and single trees. It holds the tops of one batch of trees, and never a finished one. */
export class Forester {
  private readonly forest: ForestKernels;
  private readonly frontier: Frontier;
  private state: ForesterState;

  constructor(
    private readonly kernels: Kernels,
    private readonly problem: Problem,
    private readonly batching: Batching,
  ) {
    this.forest = new ForestKernels(kernels, problem);
    this.frontier = new Frontier(kernels, problem, batching.histogramBytes);
    this.state = this.opening(0, {});
  }

  resume(rounds: number, last: ForestRound | undefined): void {
    this.frontier.free(this.state.waiting);
    this.state = this.opening(rounds, last ?? {});
  }

  save(): { state: ForesterState; histograms: Uint8Array[] } {
    const { waiting, histograms } = this.frontier.save(this.state.waiting);
    return { state: { ...this.state, waiting }, histograms };
  }

  restore(state: ForesterState, histograms: readonly Uint8Array[]): void {
    this.frontier.free(this.state.waiting);
    this.state = { ...state, waiting: this.frontier.restore(state.waiting, histograms) };
  }

  get round(): number {
    return this.state.round;
  }

  get finished(): boolean {
    return this.state.trees === 0;
  }

  get latest(): ForestRound {
    const { losses, nodes = 0, tops } = this.state;
    return { losses, nodes: tops.reduce((sum, top) => sum + top.nodes.length, nodes) };
  }

  get level(): number {
    const [next] = this.state.waiting;
    return next ? this.state.tops[next.tree].nodes[next.nodes[0]].depth : 0;
  }

  nextPass(): ForestPass {
    const { round, trees, task, tops, waiting, batches } = this.state;
    if (task === "grow") return { round, task, trees };
    if (task === "measure") return { round, task, end: round + trees, final: this.finished };
    if (task === "graft") return { round, task, trees: tops.map(piecesOf) };
    if (task === "finish") return { round, task, bundles: batches[0] };
    const routesFor = (served: readonly { tree: number }[]): ReturnType<typeof routeOf>[] => {
      const wanted = new Set(served.map(({ tree }) => tree));
      return tops.map((top, tree) => (wanted.has(tree) ? routeOf(top, task === "histograms") : []));
    };
    if (task === "move") return { round, task, bundles: batches[0], routes: routesFor(batches[0]) };
    const requests = this.frontier.nextBatch(waiting).flatMap((expansion) =>
      builtNodes(expansion).map((node, at) => {
        const { tree, bytes } = expansion;
        const { parallel, ranges } = this.problem.division;
        const sections =
          ranges.length === 1
            ? [bytes[at]]
            : parallel === "feature"
              ? []
              : ranges.flatMap((range) => histogramBytes(this.forest, tops[tree], [node], range));
        return { ...requestFor(this.forest, tops[tree], tree, node), bytes: sections };
      }),
    );
    return { round, task, requests, routes: routesFor(requests) };
  }

  absorb(results: readonly PassResult[]): ForestRound[] {
    const { state } = this;
    if (state.task === "measure") return this.finishTrees(results);
    if (state.task === "histograms") this.expand(results);
    if (state.task === "finish") state.batches.shift();
    if (state.task === "move") state.task = "finish";
    else if (state.task === "grow" || state.task === "graft") state.task = "measure";
    else if (state.waiting.length === 0) state.task = state.batches.length > 0 ? "move" : "graft";
    return [];
  }

  private opening(round: number, { nodes, losses }: ForestRound): ForesterState {
    const { forest, batching } = this;
    const trees = Math.min(batching.treeBatch, this.problem.settings.trees - round);
    const task = trees === 0 ? "measure" : batching.wholeTrees ? "grow" : "histograms";
    const tops = Array.from({ length: task === "histograms" ? trees : 0 }, (_, tree) => startTop(forest, round + tree));
    const waiting = tops.map((top, tree) => ({ tree, nodes: [0], bytes: histogramBytes(forest, top, [0]) }));
    return { round, trees, task, tops, waiting, batches: [], nodes, losses };
  }

  private expand(results: readonly PassResult[]): void {
    const { state, frontier, forest } = this;
    const { proposals } = results.map(({ measures }) => measures).reduce(addMeasures);
    let at = 0;
    const waiting = frontier.expand(state.waiting, results, 0, (tree, node, histogram) => {
      const top = state.tops[tree];
      // A node that waits for nothing was built only for its sibling's sake.
      if (top.nodes[node].draw === undefined) return undefined;
      const proposal = histogram
        ? forest.use(top.number, NO_ROWS, () =>
            propose(forest, requestFor(forest, top, tree, node), this.problem.division.ranges[0], histogram),
          )
        : (proposals[at++] as TopProposal);
      return splitTop(forest, top, node, proposal, this.batching.subtreeRows);
    });
    state.waiting = frontier.keepOpen(
      waiting,
      state.tops.map(({ nodes }) => keepBestSplits(nodes, this.problem.settings)),
    );
    if (state.waiting.length === 0) state.batches = this.batchSubtrees();
  }

  private batchSubtrees(): Bundle[][] {
    const { bundleRows, movedRows, subtreeBatch } = this.batching;
    const batches: (Bundle & { stumps: Bundle["stumps"][number][] })[][] = [];
    let [id, inBundle, inBatch, stumps] = [-1, 0, 0, 0];
    for (const [tree, { nodes, rootError }] of this.state.tops.entries()) {
      for (const [position, node] of nodes.entries()) {
        if (!node.handed) continue;
        if (batches.length === 0 || stumps === subtreeBatch || inBatch + node.rows > movedRows) {
          batches.push([]);
          [inBatch, stumps] = [0, 0];
        }
        const batch = batches[batches.length - 1];
        if (batch.at(-1)?.tree !== tree || inBundle + node.rows > bundleRows) {
          batch.push({ id: ++id, tree, rootError, stumps: [] });
          inBundle = 0;
        }
        node.handed = {
          bundle: id,
          stump: batch[batch.length - 1].stumps.push({ node: position, key: node.key, depth: node.depth }) - 1,
        };
        [inBundle, inBatch, stumps] = [inBundle + node.rows, inBatch + node.rows, stumps + 1];
      }
    }
    return batches;
  }

  private finishTrees(results: readonly PassResult[]): ForestRound[] {
    const { problem, state, finished } = this;
    const buckets = (set: number): BigInt64Array =>
      finished && problem.metrics.includes("auc")
        ? countsIn(this.kernels, results, set * AUC_BYTES, AUC_BYTES)
        : new BigInt64Array(0);
    const { checkpoints } = results.map(({ measures }) => measures).reduce(addMeasures);
    const measured = new Map(
      checkpoints.map((each) => [
        each.trees,
        { nodes: each.nodes, losses: lossesOf(problem, each, finished, buckets) },
      ]),
    );
    this.state = this.opening(state.round + state.trees, [...measured.values()].at(-1) ?? state);
    return Array.from({ length: state.trees }, (_, tree) => measured.get(state.round + tree + 1) ?? {});
  }
}
