import { GROWING_BYTES_PER_ROW } from "../../../learn/forest/forest-kernels.js";
import type { Batching } from "../../../learn/forest/forester.js";
import { codeBytesPerRow } from "../../../learn/partition-learner.js";
import { takesAllFeatures } from "../../../learn/problem.js";
import { type Capacity, histogramBudget, MIB, residentBudget } from "../../capacity.js";
import type { BatchingOptions, DivisionOptions } from "../../options/execution.js";
import { PACE } from "../../pace.js";
import type { JobView } from "../job-view.js";

/** What the division of a forest's work follows from. The estimate has rough figures for it. */
export interface ForestShape {
  readonly rows: number;
  readonly codeBytes: number;
  readonly trees: number;
  readonly nodeFeatures: number;
  readonly maxDepth?: number;
  readonly maxLeaves?: number;
  /** Where histograms are built from tiles: the sums in a cell. */
  readonly tiledSums?: number;
}

type Planned = { readonly capacity: Capacity; readonly batching: BatchingOptions; readonly division: DivisionOptions };

/** However small the budget, a worker takes this much at a time. Less would only multiply passes and objects. */
const LEAST_BUNDLE = 8 * MIB;
/** Below this a sub-tree is done sooner than its top could be shared out. */
const LEAST_SHARED_ROWS = 60_000;
/** Where leaves average so many rows for each sum of a cell, histograms with subtraction beat sorting every node. */
const TILED_ROWS_PER_SUM = 64;
/** For each lane: the moved rows of one pass, which wait in the store. */
const MOVED_BYTES = 2048 * MIB;

export function shapeOf({ layout, problem }: Pick<JobView, "layout" | "problem">): ForestShape {
  const tiledSums = takesAllFeatures(problem) ? problem.baseMargins.length : undefined;
  return { ...problem.settings, rows: layout.rows.data, codeBytes: codeBytesPerRow(problem), tiledSums };
}

export const growingBytes = ({ codeBytes }: ForestShape, rows: number): number =>
  rows * (2 * codeBytes + 16 + GROWING_BYTES_PER_ROW);

/** For one thread to grow a tree from so many rows. */
export function growingSeconds(
  { nodeFeatures, maxDepth = Number.POSITIVE_INFINITY }: ForestShape,
  rows: number,
): number {
  return (rows * (nodeFeatures + 2) * Math.min(maxDepth, 1.3 * Math.log2(rows + 1))) / PACE.subtreeUpdatesPerSecond;
}

function automaticSubtreeRows(shape: ForestShape, fitting: number, { lanes, threads, remote }: Capacity): number {
  const { rows, trees, maxDepth = Number.POSITIVE_INFINITY, tiledSums } = shape;
  const workers = lanes * threads;
  const isShallow = tiledSums !== undefined && rows / 2 ** maxDepth >= TILED_ROWS_PER_SUM * tiledSums;
  if (!remote && isShallow && rows >= LEAST_SHARED_ROWS) return 0;
  if (rows <= fitting && (trees >= workers || rows <= LEAST_SHARED_ROWS)) return rows;
  // Moving the rows takes three fan-outs, which a shallow tree would not win back.
  if (maxDepth <= 8) return 0;
  return Math.min(fitting, Math.max(LEAST_SHARED_ROWS, Math.floor((rows * trees) / (4 * workers))));
}

export function batchingFor(plan: Planned, shape: ForestShape): Batching {
  const { capacity, batching } = plan;
  const workers = capacity.lanes * capacity.threads;
  // A worker holds its own partitions too.
  const fitting = Math.floor(Math.max(LEAST_BUNDLE, 0.75 * residentBudget(capacity)) / growingBytes(shape, 1));
  // Whole trees would leave nothing for a way of sharing histograms that was asked for.
  const { parallel, reducers } = plan.division;
  const most =
    parallel === "feature" || (reducers !== "auto" && reducers > 1) ? Math.floor(shape.rows / 8) : shape.rows;
  const asked =
    batching.subtreeRows === "auto"
      ? Math.min(most, automaticSubtreeRows(shape, fitting, capacity))
      : batching.subtreeRows;
  // The best leaves are chosen across a whole tree.
  const subtreeRows = shape.maxLeaves === undefined ? asked : 0;
  const wholeTrees = subtreeRows >= shape.rows;
  const treesEach = Math.min(32, Math.ceil((capacity.remote ? 30 : 1) / growingSeconds(shape, shape.rows)));
  const topNodes = Math.min(
    shape.rows / (subtreeRows || 1),
    2 ** (shape.maxDepth ?? 64),
    shape.maxLeaves ?? shape.rows,
  );
  const together = Math.max(1, Math.floor(Math.min(128, Math.max(8, 2 ** 27 / shape.rows), 2 ** 17 / topNodes)));
  return {
    histogramBytes: histogramBudget(plan),
    treeBatch: batching.treeBatch !== "auto" ? batching.treeBatch : wholeTrees ? workers * treesEach : together,
    wholeTrees,
    subtreeRows,
    bundleRows: Math.max(subtreeRows, Math.min(fitting, LEAST_SHARED_ROWS)),
    movedRows: Math.floor((capacity.lanes * MOVED_BYTES) / (shape.codeBytes + 16)),
    subtreeBatch: batching.subtreeBatch === "auto" ? 2 ** 17 : batching.subtreeBatch,
  };
}
