import { type ModelFile, type ModelNode, type ModelTree, treeCount } from "../format.js";

/** A tree with one number in each leaf, as the other formats have them. */
export interface SummedTree {
  readonly output: number;
  readonly nodes: readonly ModelNode[];
  leafValue(leaf: number): number;
}

/** Splits a tree of vector leaves into one for each output. A forest's average is folded into the leaves. */
export function summedTrees(model: ModelFile, { output, nodes }: ModelTree): SummedTree[] {
  const divisor = model.algorithm === "boosting" ? 1 : treeCount(model);
  const hasVectors = nodes.some((node) => "value" in node && typeof node.value !== "number");
  return (hasVectors ? [...model.baseMargins.keys()] : [output]).map((own) => ({
    output: own,
    nodes,
    leafValue(leaf) {
      const { value } = nodes[leaf] as ModelNode & { value: number | number[] };
      return (typeof value !== "number" ? value[own] : own === output ? value : 0) / divisor;
    },
  }));
}
