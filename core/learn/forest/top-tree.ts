import type { Address } from "../../kernels/exports.js";
import { roundUp } from "../../kernels/heap.js";
import { mix } from "../../kernels/random.js";
import { IN_SET, MISSING_LEFT, RecordReader } from "../../model/packed-tree.js";
import type { Sequel } from "../frontier.js";
import { featuresPerTree } from "../problem.js";
import type { Route, Rule } from "../tree.js";
import { type ForestKernels, NO_ROWS } from "./forest-kernels.js";
import { type HistogramRequest, type Piece, rootOf, type Stump } from "./forest-pass.js";

/** Plain data. Records are in base64. */
interface TopNode extends Stump {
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

const [LEAF, SPLIT] = [0, 1];
const FURTHER_DRAWS = 64;

export function startTop({ problem }: ForestKernels, number: number): TopTree {
  return { number, rootError: 0, nodes: [{ ...rootOf(problem, number), rows: 0, leaf: "", draw: 0 }] };
}

export function drawsOf(
  { problem }: ForestKernels,
  { key, draw: first = 0 }: TopNode,
): Pick<HistogramRequest, "key" | "first" | "end"> {
  const end = first === 0 ? problem.settings.nodeFeatures : first + Math.max(FURTHER_DRAWS, first);
  return { key, first, end: Math.min(featuresPerTree(problem), end) };
}

export function histogramBytes(forest: ForestKernels, top: TopTree, nodes: readonly number[]): number[] {
  return forest.use(top.number, NO_ROWS, () =>
    nodes.map((node) => {
      const { key, first, end } = drawsOf(forest, top.nodes[node]);
      return roundUp(forest.kernels.call.nodeBytes(key, first, end), 16);
    }),
  );
}

function splitIn(record: string): Pick<NonNullable<TopNode["split"]>, "rule" | "gain"> {
  const reader = new RecordReader(Buffer.from(record, "base64"));
  reader.next();
  const { subject: feature, kind, cut, gain } = reader;
  return {
    gain,
    rule:
      kind === IN_SET
        ? { feature, codes: reader.members().map((member) => member + 1) }
        : { feature, lastCode: cut + 1, missingLeft: kind === MISSING_LEFT },
  };
}

/** Settles a node from its histogram. Children of at most `subtreeRows` are handed over, and the others wait in turn. */
export function splitTop(
  forest: ForestKernels,
  top: TopTree,
  position: number,
  histogram: Address,
  subtreeRows: number,
): Sequel | undefined {
  const { kernels, problem } = forest;
  const { nodes } = top;
  const node = nodes[position];
  if (node.draw === undefined) return undefined;
  const { key, first, end } = drawsOf(forest, node);
  node.draw = undefined;
  const { outcome, result, records } = kernels.borrow([4 * forest.recordBytes, 88], (out, figures) => {
    kernels.f64(figures, 11).fill(0);
    const outcome = forest.use(top.number, NO_ROWS, () =>
      kernels.call.splitNode(histogram, key, node.depth, first, end, top.rootError, out, figures),
    );
    const result = kernels.f64(figures, 11).slice();
    let next = out;
    const records = [0, 3, 6, 9].map((at) => {
      next += result[at];
      return Buffer.from(kernels.u8(next - result[at], result[at])).toString("base64");
    });
    return { outcome, result, records };
  });
  [node.leaf, node.rows] = [records[0], result[1]];
  if (position === 0) top.rootError = result[10];
  if (outcome === LEAF) return undefined;
  if (outcome !== SPLIT) {
    node.draw = end;
    return { nodes: [position], bytes: histogramBytes(forest, top, [position]), subtracts: false };
  }

  const left = nodes.length;
  node.split = { ...splitIn(records[3]), left, record: records[3] };
  for (const side of [0, 1]) {
    const [rows, maySplit] = result.subarray(3 * side + 4);
    const future = !maySplit ? {} : rows <= subtreeRows ? { handed: true as const } : { draw: 0 };
    nodes.push({ key: mix(key, side), depth: node.depth + 1, rows, leaf: records[side + 1], ...future });
  }
  const bySize = nodes[left].rows <= nodes[left + 1].rows ? [left, left + 1] : [left + 1, left];
  const subtracts = problem.settings.nodeFeatures === featuresPerTree(problem) && nodes[bySize[1]].draw === 0;
  const open = subtracts ? bySize : bySize.filter((child) => nodes[child].draw === 0);
  return open.length > 0
    ? { nodes: open, bytes: histogramBytes(forest, top, open), subtracts, parent: position }
    : undefined;
}

export function routeOf({ nodes }: TopTree): Route {
  return nodes.map(({ split }) => (split ? { split: { rule: split.rule, left: split.left } } : {}));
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
