import type { Importance, ModelFile } from "./format.js";

export interface SplitTally {
  splits: number;
  totalGain: number;
}

/** From the greatest total down. */
export function rankImportance(tallies: Iterable<readonly [feature: string, SplitTally]>): Importance[] {
  return Array.from(tallies, ([feature, { splits, totalGain }]) => ({
    feature,
    splits,
    meanGain: totalGain / (splits || 1),
    totalGain,
  })).sort((a, b) => b.totalGain - a.totalGain);
}

/** Each feature's splits and their gains. */
export function importanceOf({ features, trees }: Pick<ModelFile, "features" | "trees">): Importance[] {
  const tallies = new Map(features.map(({ name }) => [name, { splits: 0, totalGain: 0 }]));
  for (const { nodes } of trees) {
    for (const node of nodes) {
      if (!("feature" in node)) continue;
      const tally = tallies.get(node.feature) as SplitTally;
      tally.splits++;
      tally.totalGain += node.gain;
    }
  }
  return rankImportance(tallies);
}
