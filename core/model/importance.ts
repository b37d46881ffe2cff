import type { Importance, ModelFile } from "./format.js";

/** Each feature's splits and their gains, from the greatest total down. */
export function importanceOf({ features, trees }: Pick<ModelFile, "features" | "trees">): Importance[] {
  const totals = new Map(features.map(({ name }) => [name, { splits: 0, totalGain: 0 }]));
  for (const { nodes } of trees) {
    for (const node of nodes) {
      if (!("feature" in node)) continue;
      const total = totals.get(node.feature) as { splits: number; totalGain: number };
      total.splits++;
      total.totalGain += node.gain;
    }
  }
  return Array.from(totals, ([feature, { splits, totalGain }]) => ({
    feature,
    splits,
    meanGain: totalGain / (splits || 1),
    totalGain,
  })).sort((a, b) => b.totalGain - a.totalGain);
}
