import { randomKey } from "../../kernels/random.js";
import type { Problem } from "../problem.js";
import type { Route } from "../tree.js";

export interface HistogramRequest {
  readonly tree: number;
  readonly node: number;
  readonly key: number;
  readonly depth: number;
  readonly rootError: number;
  /** The node's draws of features that it wants cells for. */
  readonly first: number;
  readonly end: number;
  /** For each section of the result. */
  readonly bytes: readonly number[];
}

/** Where a sub-tree starts. */
export interface Stump {
  readonly key: number;
  readonly depth: number;
}

/** Sub-trees of one tree, which one worker finishes. */
export interface Bundle {
  readonly id: number;
  readonly tree: number;
  readonly rootError: number;
  readonly stumps: readonly (Stump & { readonly node: number })[];
}

/** A stretch of a packed tree: a record in base64, with the piece that a split's right child is; or a sub-tree. */
export type Piece =
  { readonly record: string; readonly right?: number } | { readonly bundle: number; readonly stump: number };

/**
 * One fan-out of a forest. The trees from number `round` on grow together, and `tree` counts from there. They take
 * `grow` if a worker can hold all rows, and otherwise `histograms`, `move`, `finish` and `graft`; then `measure`.
 */
export type ForestPass = { readonly round: number } & (
  | { readonly task: "grow"; readonly trees: number }
  | { readonly task: "histograms"; readonly routes: readonly Route[]; readonly requests: readonly HistogramRequest[] }
  | { readonly task: "move"; readonly routes: readonly Route[]; readonly bundles: readonly Bundle[] }
  | { readonly task: "finish"; readonly bundles: readonly Bundle[] }
  | { readonly task: "graft"; readonly trees: readonly (readonly Piece[])[] }
  | { readonly task: "measure"; readonly end: number; readonly final: boolean }
);

/** How many trees or bundles a pass deals out. The other passes go to the partitions. */
export function ownUnits(pass: ForestPass): number | undefined {
  if (pass.task === "grow") return pass.trees;
  return pass.task === "finish" ? pass.bundles.length : pass.task === "graft" ? pass.trees.length : undefined;
}

export function rootOf({ settings }: Problem, tree: number): Stump {
  return { key: randomKey(settings.seed, "nodeFeatureSample", tree), depth: 0 };
}
