import { sumValue } from "../kernels/exact-sum.js";
import { mix } from "../kernels/random.js";
import { type Bounds, clamp } from "./leaf-values.js";
import type { NodeSums } from "./pass.js";
import type { LearningSettings, Problem } from "./problem.js";
import type { Leaf, Split } from "./split-finder.js";
import type { TreeNode } from "./tree.js";

/** Plain data, like all that the reducer stores between passes. Nodes are numbered as they were grown. */
export interface GrowingNode {
  readonly depth: number;
  /** A hash of the path from the root, so that it does not depend on the order of growth. */
  readonly key: number;
  readonly bounds: Bounds;
  leaf: Leaf;
  sums?: NodeSums;
  split?: TreeNode["split"];
}

/** Whether a node's size and depth allow a split, before its histogram is built. */
export function maySplit({ depth, leaf }: GrowingNode, settings: LearningSettings): boolean {
  const { maxDepth = Number.POSITIVE_INFINITY, minLeafRows, minSplitRows } = settings;
  return depth < maxDepth && leaf.rows >= Math.max(2 * minLeafRows, minSplitRows);
}

/** The squared deviations of a node's Newton residuals from their mean. A split's gain is the fall in this. */
function errorOf({ sums, leaf }: GrowingNode): number {
  return sumValue((sums as NodeSums).squares) - leaf.explained;
}

/** As in boosted_trees, a gain that passes either of the two fractions is enough. */
export function isWorthSplitting(
  node: GrowingNode,
  root: GrowingNode,
  gain: number,
  settings: LearningSettings,
): boolean {
  const { minGain, minSplitWeight, minGainFraction, minLocalGainFraction } = settings;
  if (gain <= minGain || (minSplitWeight > 0 && sumValue((node.sums as NodeSums).weight) < minSplitWeight))
    return false;
  const verdicts = [
    ...(minGainFraction > 0 ? [gain > minGainFraction * errorOf(root)] : []),
    ...(minLocalGainFraction === undefined ? [] : [gain > minLocalGainFraction * errorOf(node)]),
  ];
  return verdicts.length === 0 || verdicts.includes(true);
}

/** Under a monotone constraint, the midpoint of the two steps divides what all later leaves on each side may be. */
export function addChildren(
  nodes: GrowingNode[],
  node: GrowingNode,
  { rule, gain, left, right }: Split,
  { directions }: Problem,
): void {
  const direction = directions?.[rule.feature] ?? 0;
  const middle = clamp((left.steps[0] + right.steps[0]) / 2, node.bounds);
  const halves: Bounds[] = [
    [node.bounds[0], middle],
    [middle, node.bounds[1]],
  ];
  node.split = { rule, gain, left: nodes.length };
  for (const [side, leaf] of [left, right].entries()) {
    const bounds = direction === 0 ? node.bounds : halves[direction > 0 ? side : 1 - side];
    nodes.push({ depth: node.depth + 1, key: mix(node.key, side), bounds, leaf });
  }
}

type RankedNode = Pick<GrowingNode, "depth" | "split">;

/**
 * Takes back the splits that a tree of `maxLeaves`, grown one leaf at a time, cannot reach. Nodes that are still
 * to be searched can only push others out, so what is dropped now would never return, and all that remain can
 * be expanded in one pass. Returns the splits whose children still have a chance, with their ranks.
 */
export function keepBestSplits(
  nodes: RankedNode[],
  { maxLeaves, growth }: LearningSettings,
): Map<number, number> | undefined {
  if (maxLeaves === undefined) return undefined;
  const isBefore = (a: RankedNode, b: RankedNode): boolean =>
    growth === "level" && a.depth !== b.depth ? a.depth < b.depth : (a.split?.gain ?? 0) > (b.split?.gain ?? 0);
  // The best is last. Of equals, the one that was reached first is taken first.
  const queue: number[] = nodes[0].split ? [0] : [];
  const taken: number[] = [];
  while (queue.length > 0 && taken.length < maxLeaves - 1) {
    taken.push(queue.pop() as number);
    const { left } = nodes[taken[taken.length - 1]].split as NonNullable<TreeNode["split"]>;
    for (const child of [left, left + 1].filter((each) => nodes[each].split)) {
      let [low, high] = [0, queue.length];
      while (low < high) {
        const middle = (low + high) >> 1;
        if (isBefore(nodes[child], nodes[queue[middle]])) low = middle + 1;
        else high = middle;
      }
      queue.splice(low, 0, child);
    }
  }
  for (const unreached of queue) nodes[unreached].split = undefined;
  return new Map(taken.slice(0, maxLeaves - 2).map((node, rank) => [node, rank]));
}

export function leavesOf(nodes: readonly GrowingNode[]): number[] {
  const reached = [0];
  for (const position of reached) {
    const { split } = nodes[position];
    if (split) reached.push(split.left, split.left + 1);
  }
  return reached.filter((position) => !nodes[position].split);
}
