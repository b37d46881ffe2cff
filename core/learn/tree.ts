import type { BinnedFeature } from "../bins/features.js";
import type { ModelNode } from "../model/format.js";

/** Codes 1 to `lastCode` go left, or else those listed in `codes`, which never include missing. */
export type Rule = {
  readonly feature: number;
  /** For the shards that lack the feature: in base64, a bit for each of the node's sampled rows, and for each of its others. */
  readonly sides?: readonly string[];
} & ({ readonly lastCode: number; readonly missingLeft: boolean } | { readonly codes: readonly number[] });

export interface TreeNode {
  /** A leaf's, for each of the tree's outputs. */
  readonly values: readonly number[];
  readonly rows: number;
  readonly hessian: number;
  /** The right child follows the left. */
  readonly split?: { readonly rule: Rule; readonly gain: number; readonly left: number };
}

/** A tree over bin codes, with its root first and every child after its parent. */
export type Tree = readonly TreeNode[];

/** As much of a tree as it takes to find a node's rows. */
export type Route = readonly { readonly split?: { readonly rule: Rule; readonly left: number } }[];

/** Writes 1 for each code that goes left, and 0 for the others. */
export function fillSides(rule: Rule, sides: Uint8Array): void {
  sides.fill(0);
  if ("codes" in rule) for (const code of rule.codes) sides[code] = 1;
  else sides.fill(1, rule.missingLeft ? 0 : 1, rule.lastCode + 1);
}

/** The same tree over values and category names. */
export function toModelNodes(tree: Tree, features: readonly BinnedFeature[]): ModelNode[] {
  return tree.map(({ values, rows, hessian, split }): ModelNode => {
    if (!split) return { value: values.length === 1 ? values[0] : values, rows, hessian };
    const { rule, gain, left } = split;
    const feature = features[rule.feature];
    const rest = { left, right: left + 1, gain, rows, hessian };
    if (feature.type === "category" && "codes" in rule) {
      return { feature: feature.name, categories: rule.codes.map((code) => feature.categories[code - 1]), ...rest };
    }
    if (feature.type !== "category" && "lastCode" in rule) {
      const cut = feature.cuts[rule.lastCode - 1] ?? null;
      return { feature: feature.name, cut, missing: rule.missingLeft ? "left" : "right", ...rest };
    }
    throw new Error(`A rule does not fit the type of feature ${rule.feature}.`);
  });
}

export function withoutSides(tree: Tree): Tree {
  return tree.map((node) =>
    node.split?.rule.sides
      ? { ...node, split: { ...node.split, rule: { ...node.split.rule, sides: undefined } } }
      : node,
  );
}

/** Numbers the nodes breadth first, whatever order they were grown in. */
export function inBreadthOrder(tree: Tree): Tree {
  const order = [0];
  const nodes: TreeNode[] = [];
  for (const position of order) {
    const { split, ...node } = tree[position];
    nodes.push(split ? { ...node, split: { ...split, left: order.length } } : node);
    if (split) order.push(split.left, split.left + 1);
  }
  return nodes;
}
