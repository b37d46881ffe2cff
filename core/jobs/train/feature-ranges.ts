import { type BinnedFeature, binsOf, type FeatureRange, storageOf } from "../../bins/features.js";
import type { Division } from "../../learn/problem.js";
import type { Layout } from "../scan/layout.js";
import type { TrainPlan } from "./plan.js";
import { wayFor, workShapeOf } from "./work-shape.js";

/** So many ranges of about equal cost, none of them empty. */
function balance(costs: Float64Array, parts: number): FeatureRange[] {
  let left = costs.reduce((sum, cost) => sum + cost, 0);
  let end = 0;
  return Array.from({ length: parts }, (_, part): FeatureRange => {
    const [first, share, later] = [end, left / (parts - part), parts - part - 1];
    let own = costs[end++];
    while (end < costs.length - later && (later === 0 || own + costs[end] / 2 <= share)) own += costs[end++];
    left -= own;
    return [first, end];
  });
}

/** Chooses the way of working, and deals the features out to its reducers or shards. */
export function divideFeatures(
  plan: TrainPlan,
  layout: Layout,
  features: readonly BinnedFeature[],
  classes: number,
): Division {
  const rows = layout.rows.data;
  const { dense, entries, sparseBins, widest } = storageOf(features);
  const shape = workShapeOf(plan, {
    ...{
      rows,
      classes,
      sparseBins,
      widest,
      features: features.length,
      denseFeatures: dense.length,
      entriesPerRow: entries / rows,
    },
    partitions: layout.partitions.filter(({ set }) => set === "data").length,
    denseBins: dense.reduce((sum, feature) => sum + binsOf(features[feature]), 0),
  });
  const { parallel, parts, reason } = wayFor(plan, shape);
  // A reducer's cost is its bins. A shard also builds them, and an entry takes about eight times as long as a dense cell.
  const costs = Float64Array.from(features, (feature) => {
    const building = feature.entries === undefined ? Math.min(rows, 8 * (feature.others ?? rows)) : 6 * feature.entries;
    return parallel === "data" ? binsOf(feature) : 100 * binsOf(feature) + building;
  });
  return { parallel, ranges: balance(costs, parts), reason };
}
