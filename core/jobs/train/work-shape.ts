import { BYTES_PER_ENTRY } from "../../bins/sparse-columns.js";
import { CELL_BYTES } from "../../learn/histogram-layout.js";
import { chooseWay, depthOf, type WorkShape } from "./division.js";
import { batchingFor } from "./forest/batching.js";
import { nodeFeaturesFor } from "./learning-settings.js";
import type { TrainPlan } from "./plan.js";

/** A table once it is binned. Bins are those of all features together. */
export interface TableShape {
  readonly rows: number;
  readonly partitions: number;
  readonly features: number;
  readonly denseFeatures: number;
  readonly entriesPerRow: number;
  readonly denseBins: number;
  readonly sparseBins: number;
  readonly widest?: number;
  /** 1 for a regression. */
  readonly classes: number;
}

/** Undefined for a forest whose trees are grown whole, without any histogram between workers. */
export function workShapeOf(plan: TrainPlan, table: TableShape): WorkShape | undefined {
  const { learning } = plan;
  const { rows, partitions, features, denseFeatures, entriesPerRow, classes } = table;
  const codeBytes = denseFeatures + BYTES_PER_ENTRY * entriesPerRow;
  const nodeFeatures = nodeFeaturesFor(learning, features, classes > 1);
  const share = learning.algorithm === "boosting" ? learning.featureSample : nodeFeatures / features;
  const common = { rows, partitions, features, denseCells: share * denseFeatures * learning.rowSample };
  if (learning.algorithm === "boosting") {
    const outputs = classes > 2 ? classes : 1;
    const trees = learning.multiclass === "trees" ? outputs : 1;
    const planes = learning.multiclass === "full" ? (outputs * (outputs + 1)) / 2 : outputs / trees;
    return {
      ...common,
      ...depthOf(learning, (rows * learning.rowSample) / learning.minLeafRows),
      ...{ trees, planes, rounds: learning.trees, subtractsIn: ["data", "feature"], cellBytes: CELL_BYTES },
      ...{ entries: share * entriesPerRow, denseBins: share * table.denseBins, sparseBins: share * table.sparseBins },
      codeBytes: codeBytes + denseFeatures,
      stateBytes: 24 + 8 * outputs + trees * (4 + 16 * planes),
    };
  }
  const tiledSums = nodeFeatures === features && denseFeatures === features ? classes : undefined;
  const forest = { ...learning, rows, codeBytes, nodeFeatures, tiledSums };
  const { wholeTrees, treeBatch, subtreeRows } = batchingFor(plan, forest);
  if (wholeTrees) return undefined;
  const trees = Math.min(treeBatch, learning.trees);
  const { levels, mostNodes } = depthOf(learning, rows / (subtreeRows || 4));
  return {
    ...common,
    ...{
      trees,
      planes: 1,
      rounds: learning.trees / trees,
      subtractsIn: nodeFeatures === features ? ["data"] : [],
      codeBytes,
      stateBytes: 72,
    },
    // A forest's nodes have whole histograms of the features that they draw, sparse or not.
    ...{
      entries: share * entriesPerRow,
      denseBins: Math.max(table.widest ?? 0, share * (table.denseBins + table.sparseBins)),
      sparseBins: 0,
    },
    ...{
      levels: Math.min(levels, Math.ceil(1.5 * Math.log2(4 * mostNodes))),
      mostNodes,
      cellBytes: 8 * (Math.max(2, classes) + 1),
    },
  };
}

export function wayFor(plan: TrainPlan, shape: WorkShape | undefined): ReturnType<typeof chooseWay> {
  return shape
    ? chooseWay(plan, shape)
    : { parallel: "data", parts: 1, reason: "Each worker holds the table and grows whole trees." };
}
