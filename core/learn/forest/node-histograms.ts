import type { FeatureRange } from "../../bins/features.js";
import type { Address } from "../../kernels/exports.js";
import { roundUp } from "../../kernels/heap.js";
import { IN_SET, MISSING_LEFT, RecordReader } from "../../model/packed-tree.js";
import { takesAllFeatures } from "../problem.js";
import type { Proposal } from "../proposal.js";
import { RowLists, type RowRange } from "../row-lists.js";
import type { Route, Rule } from "../tree.js";
import { type ForestRows, withBag } from "./bag.js";
import { type ForestKernels, NO_ROWS } from "./forest-kernels.js";
import type { ForestPass, HistogramRequest } from "./forest-pass.js";
import { addTiledNode } from "./tiled-nodes.js";

export type HistogramPass = Extract<ForestPass, { task: "histograms" }>;
type Draws = Pick<HistogramRequest, "key" | "first" | "end">;

/** What `splitNode` found. Records are in base64. */
export interface TopProposal extends Proposal {
  readonly outcome: "leaf" | "split" | "draw further";
  readonly rootError: number;
  /** The node itself and, for a split, its children. */
  readonly leaves: readonly { readonly record: string; readonly rows: number; readonly maySplit: boolean }[];
  readonly split: { readonly record: string; readonly rule: Rule; readonly gain: number } | null;
}

export function byTree<Item extends { readonly tree: number }>(items: readonly Item[]): Map<number, Item[]> {
  const groups = new Map<number, Item[]>();
  for (const item of items) if (!groups.get(item.tree)?.push(item)) groups.set(item.tree, [item]);
  return groups;
}

/** Lends a partition's drawn rows in some nodes of one tree. */
export function withNodeRows<Result>(
  forest: ForestKernels,
  { partition, role }: ForestRows,
  tree: number,
  route: Route,
  nodes: readonly Pick<HistogramRequest, "node">[],
  use: (ranges: RowRange[], statistics: Address, lists: RowLists) => Result,
): Result {
  return withBag(forest, tree, partition, role.firstOrdinal, ({ list, count }, statistics) => {
    const lists = new RowLists(forest.kernels, forest.problem.features, partition, list);
    lists.startWith(count, 0);
    return use(
      lists.rowsOf(
        route,
        nodes.map(({ node }) => node),
      ),
      statistics,
      lists,
    );
  });
}

/** The kernels must be set to the node's tree. */
export function bytesWithin({ kernels }: ForestKernels, { key, first, end }: Draws, range: FeatureRange): number {
  kernels.call.ownFeatures(...range);
  return roundUp(kernels.call.nodeBytes(key, first, end), 16);
}

function splitIn(record: string): NonNullable<TopProposal["split"]> {
  const reader = new RecordReader(Buffer.from(record, "base64"));
  reader.next();
  const { subject: feature, kind, cut, gain } = reader;
  const rule =
    kind === IN_SET
      ? { feature, codes: reader.members().map((member) => member + 1) }
      : { feature, lastCode: cut + 1, missingLeft: kind === MISSING_LEFT };
  return { record, rule, gain };
}

/** Searches a histogram of the node's draws within a range. The kernels must be set to its tree. */
export function propose(
  forest: ForestKernels,
  request: Omit<HistogramRequest, "bytes">,
  range: FeatureRange,
  histogram: Address,
): TopProposal {
  const { kernels } = forest;
  const { key, depth, first, end, rootError } = request;
  return kernels.borrow([4 * forest.recordBytes, 104], (out, figures) => {
    const result = kernels.f64(figures, 13).fill(0);
    kernels.call.ownFeatures(...range);
    const outcome = (["leaf", "split", "draw further"] as const)[
      kernels.call.splitNode(histogram, key, depth, first, end, rootError, out, figures)
    ];
    let next = out;
    const records = [0, 3, 6, 9].map((at) => {
      next += result[at];
      return Buffer.from(kernels.u8(next - result[at], result[at])).toString("base64");
    });
    return {
      // Of further draws, the first that has a split wins.
      merit: result[12] === 0 ? null : first > 0 ? 0 : result[11],
      order: result[12],
      outcome,
      rootError: result[10],
      leaves: [0, 1, 2].map((at) => ({
        record: records[at],
        rows: result[3 * at + 1],
        maySplit: result[3 * at + 2] === 1,
      })),
      split: outcome === "split" ? splitIn(records[3]) : null,
    };
  });
}

/** Adds a partition's rows to a pass's result, which has all requests for one range of features after another. */
export function addNodes(
  forest: ForestKernels,
  rows: ForestRows,
  { round, routes, requests }: HistogramPass,
  result: Address,
): void {
  const { call } = forest.kernels;
  const { ranges } = forest.problem.division;
  const placed = requests.map((request) => ({ ...request, histograms: [] as Address[] }));
  let next = result;
  for (const section of ranges.keys()) {
    for (const { bytes, histograms } of placed) {
      histograms.push(next);
      next += bytes[section];
    }
  }
  for (const [tree, own] of byTree(placed)) {
    withNodeRows(forest, rows, round + tree, routes[tree], own, (nodes, statistics) => {
      if (takesAllFeatures(forest.problem)) {
        for (const [at, { histograms }] of own.entries())
          addTiledNode(forest, rows.tiles, nodes[at], statistics, histograms);
        return;
      }
      for (const [section, range] of ranges.entries()) {
        call.ownFeatures(...range);
        for (const [at, { key, first, end, histograms }] of own.entries())
          call.addNode(nodes[at].list, nodes[at].count, statistics, key, first, end, histograms[section]);
      }
    });
  }
}

/** A sharded reducer's proposals, from the sum of all lanes' sections for its range. */
export function searchForestSection(
  forest: ForestKernels,
  { round, requests }: HistogramPass,
  section: number,
  start: Address,
): TopProposal[] {
  let end = start;
  return requests.map((request) => {
    end += request.bytes[section];
    return forest.use(round + request.tree, NO_ROWS, () =>
      propose(forest, request, forest.problem.division.ranges[section], end - request.bytes[section]),
    );
  });
}

/** The proposals of a shard that has all rows of some features, with the way that the rows would go. */
export function searchForestShard(
  forest: ForestKernels,
  shard: ForestRows,
  { round, routes, requests }: HistogramPass,
): TopProposal[] {
  const { kernels } = forest;
  const { range } = shard.partition;
  const proposals: TopProposal[] = [];
  for (const [tree, own] of byTree(requests.map((request, position) => ({ ...request, position })))) {
    withNodeRows(forest, shard, round + tree, routes[tree], own, (nodes, statistics, lists) => {
      for (const [at, request] of own.entries()) {
        const bytes = bytesWithin(forest, request, range);
        const proposal = kernels.borrow([bytes], (histogram) => {
          kernels.call.clear(histogram, bytes);
          kernels.call.addNode(
            nodes[at].list,
            nodes[at].count,
            statistics,
            request.key,
            request.first,
            request.end,
            histogram,
          );
          return propose(forest, request, range, histogram);
        });
        const { split } = proposal;
        proposals[request.position] = {
          ...proposal,
          split: split && { ...split, rule: lists.withSides(routes[tree], request.node, split.rule) },
        };
      }
    });
  }
  return proposals;
}
