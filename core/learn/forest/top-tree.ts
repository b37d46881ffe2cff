import { type FeatureRange, storageOf } from "../../bins/features.js";
import { mix } from "../../kernels/random.js";
import type { Sequel } from "../frontier.js";
import { featuresPerTree, isSearchedApart } from "../problem.js";
import type { Route, Rule } from "../tree.js";
import { type ForestKernels, NO_ROWS } from "./forest-kernels.js";
import { type HistogramRequest, type Piece, rootOf, type Stump } from "./forest-pass.js";
import { bytesWithin, type TopProposal } from "./node-histograms.js";

/** Plain data. Records are in base64. */
interface TopNode extends Stump {
  readonly parent?: number;
  rows: number;
  leaf: string;
  /** While it waits for a histogram: the first draw of a feature that has not been searched. */
  draw?: number;
  split?: { readonly rule: Rule; readonly gain: number; readonly left: number; readonly record: string };
  /** Whether it starts a sub-tree, and in time where that is. */
  handed?: true | Extract<Piece, { bundle: number }>;
}

/** The part of a tree that grows on histograms, numbered as it was grown. */
export interface TopTree {
  readonly number: number;
  readonly nodes: TopNode[];
  rootError: number;
}

/** A node without a split doubles its draws, by at least so many and within so many bytes. */
const FURTHER = { draws: 64, bytes: 32 << 20 };

export function startTop({ problem }: ForestKernels, number: number): TopTree {
  return { number, rootError: 0, nodes: [{ ...rootOf(problem, number), rows: 0, leaf: "", draw: 0 }] };
}

export function requestFor(
  { problem }: ForestKernels,
  top: TopTree,
  tree: number,
  node: number,
): Omit<HistogramRequest, "bytes"> {
  const { key, depth, draw: first = 0 } = top.nodes[node];
  const { nodeFeatures } = problem.settings;
  const fitting = Math.floor(
    FURTHER.bytes / (8 * (problem.baseMargins.length + 2) * storageOf(problem.features).widest),
  );
  const end =
    first + (first === 0 ? nodeFeatures : Math.max(nodeFeatures, Math.min(fitting, Math.max(FURTHER.draws, first))));
  return { tree, node, key, depth, rootError: top.rootError, first, end: Math.min(featuresPerTree(problem), end) };
}

/** For each node, of all features or of a range. */
export function histogramBytes(
  forest: ForestKernels,
  top: TopTree,
  nodes: readonly number[],
  range: FeatureRange = [0, forest.problem.features.length],
): number[] {
  return forest.use(top.number, NO_ROWS, () =>
    nodes.map((node) => bytesWithin(forest, requestFor(forest, top, 0, node), range)),
  );
}

/** Settles a node. Children of at most `subtreeRows` are handed over, and the others wait in turn. */
export function splitTop(
  forest: ForestKernels,
  top: TopTree,
  position: number,
  proposal: TopProposal,
  subtreeRows: number,
): Sequel | undefined {
  const { problem } = forest;
  const { nodes } = top;
  const node = nodes[position];
  const [own, ...children] = proposal.leaves;
  node.draw = proposal.outcome === "draw further" ? requestFor(forest, top, 0, position).end : undefined;
  [node.leaf, node.rows] = [own.record, own.rows];
  if (position === 0) top.rootError = proposal.rootError;
  if (node.draw !== undefined)
    return { nodes: [position], bytes: histogramBytes(forest, top, [position]), subtracts: false, parent: node.parent };
  if (!proposal.split) return undefined;

  const left = nodes.length;
  node.split = { ...proposal.split, left };
  for (const [side, { record, rows, maySplit }] of children.entries()) {
    const future = !maySplit ? {} : rows <= subtreeRows ? { handed: true as const } : { draw: 0 };
    nodes.push({ key: mix(node.key, side), depth: node.depth + 1, parent: position, rows, leaf: record, ...future });
  }
  const bySize = nodes[left].rows <= nodes[left + 1].rows ? [left, left + 1] : [left + 1, left];
  const subtracts =
    problem.settings.nodeFeatures === featuresPerTree(problem) &&
    nodes[bySize[1]].draw === 0 &&
    !isSearchedApart(problem);
  const open = subtracts ? bySize : bySize.filter((child) => nodes[child].draw === 0);
  return open.length > 0
    ? { nodes: open, bytes: histogramBytes(forest, top, open), subtracts, parent: position }
    : undefined;
}

/** Only shards need the `sides` of its rules. */
export function routeOf({ nodes }: TopTree, keepsSides: boolean): Route {
  return nodes.map(({ split }) =>
    split ? { split: { rule: keepsSides ? split.rule : { ...split.rule, sides: undefined }, left: split.left } } : {},
  );
}

/** The tree depth first, once its sub-trees have their places. */
export function piecesOf({ nodes }: TopTree): Piece[] {
  const pieces: Piece[] = [];
  const open: { node: number; parent?: number }[] = [{ node: 0 }];
  for (let next = open.pop(); next; next = open.pop()) {
    const { split, leaf, handed } = nodes[next.node];
    if (next.parent !== undefined) pieces[next.parent] = { ...pieces[next.parent], right: pieces.length };
    if (split) open.push({ node: split.left + 1, parent: pieces.length }, { node: split.left });
    pieces.push(typeof handed === "object" ? handed : { record: split?.record ?? leaf });
  }
  return pieces;
}

/** Joins the pieces into a packed tree. */
export function graft(
  pieces: readonly Piece[],
  subtreeAt: (bundle: number, stump: number) => Uint8Array,
): Uint8Array[] {
  const stretches = pieces.map((piece) =>
    "record" in piece ? Buffer.from(piece.record, "base64") : subtreeAt(piece.bundle, piece.stump),
  );
  let end = 0;
  const starts = stretches.map(({ length }) => {
    end += length;
    return end - length;
  });
  for (const [at, piece] of pieces.entries())
    if ("right" in piece && piece.right !== undefined)
      (stretches[at] as Buffer).writeUInt32LE(starts[piece.right] - starts[at], 4);
  return stretches;
}
