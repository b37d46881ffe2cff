import { compareText } from "../table/text-order.js";
import { SchemaIndex } from "./flat-tree.js";
import type { ModelFile, ModelTree } from "./format.js";

export interface FeatureSetImportance {
  readonly features: readonly string[];
  readonly totalGain: number;
  /** Of the greatest set's gain. */
  readonly share: number;
}

/** A deep forest has more sets than memory holds. Beyond so many, the largest sets are given up, so that the rest stay exact. */
const MOST_SETS = 1_000_000;

/**
 * Each stretch of consecutive splits on a path has a set of features. A set's gain is that of all the splits on the
 * stretches which have exactly that set, each counted once. For one feature, that is its total gain.
 */
export class FeatureSets {
  private readonly schema: SchemaIndex;
  /** By the features' positions, in ascending order. */
  private readonly tallies = new Map<string, { size: number; gain: number }>();
  private largest = 16;

  constructor(model: ModelFile) {
    this.schema = new SchemaIndex(model.features);
  }

  add({ nodes }: ModelTree): void {
    // The splits from the root to the present one, each with the sets that have counted it.
    const path: { feature: number; gain: number; counted: Set<string> }[] = [];
    const open = [{ at: 0, depth: 0 }];
    for (let next = open.pop(); next; next = open.pop()) {
      const [node, { depth }] = [nodes[next.at], next];
      if (!("feature" in node)) continue;
      open.push({ at: node.right, depth: depth + 1 }, { at: node.left, depth: depth + 1 });
      path[depth] = { feature: this.schema.positionOf(node.feature), gain: node.gain, counted: new Set() };
      for (let top = depth, members: number[] = []; top >= 0 && members.length < this.largest; ) {
        members = [...members, path[top].feature].sort((a, b) => a - b);
        while (top >= 0 && members.includes(path[top].feature)) top--;
        const key = members.join();
        const tally = this.tallies.get(key) ?? { size: members.length, gain: 0 };
        this.tallies.set(key, tally);
        for (let at = depth; at > top; at--) {
          const { counted, gain } = path[at];
          if (counted.size < counted.add(key).size) tally.gain += gain;
        }
      }
      if (this.tallies.size > MOST_SETS && this.largest > 1) this.dropLargest();
    }
  }

  ranked(): FeatureSetImportance[] {
    const sets = [...this.tallies].sort(([a, x], [b, y]) => y.gain - x.gain || compareText(a, b));
    return sets.map(([key, { gain }]) => ({
      features: key.split(",").map((position) => this.schema.features[Number(position)].name),
      totalGain: gain,
      share: gain / (sets[0][1].gain || 1),
    }));
  }

  private dropLargest(): void {
    this.largest--;
    for (const [key, { size }] of this.tallies) if (size > this.largest) this.tallies.delete(key);
  }
}
