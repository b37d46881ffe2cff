import { CELL_BYTES } from "../../learn/histogram-layout.js";
import { OBJECTIVES } from "../../learn/objectives.js";
import { histogramBudget, readBudget, residentBudget } from "../capacity.js";
import type { DataSet } from "../scan/inputs.js";
import { automaticPartitions, workingBytesPerRow } from "../scan/partitioning.js";
import { segmentBytes } from "../scan/scan-plan.js";
import type { TrainPlan } from "../train/plan.js";
import type { Sketch } from "./sketch.js";

export interface SetWorkload {
  readonly files: number;
  readonly textBytes: number;
  readonly rows: number;
  readonly partitions: number;
  /** Reads of Index, and of each later step that parses the text. */
  readonly segments: number;
  readonly pieces: number;
}

/** The sizes that a job's cost follows from, by the planner's own rules. */
export interface Workload extends Record<DataSet, SetWorkload> {
  readonly lanes: number;
  /** For one tree: its fan-outs, and the bytes of histograms that each lane sends over all of them. */
  readonly passes: number;
  readonly histogramBytes: number;
  /** The shares of the rows that are read again for every pass, from a lane's disk and from S3. */
  readonly fromDisk: number;
  readonly fromStore: number;
}

function setWorkload(plan: TrainPlan, sketch: Sketch, set: DataSet): SetWorkload {
  const sizes = plan.files.filter((file) => file.set === set).map(({ size }) => size * sketch.expansion);
  const textBytes = sizes.reduce((sum, size) => sum + size, 0);
  if (textBytes === 0) return { files: 0, textBytes, rows: 0, partitions: 0, segments: 0, pieces: 0 };
  const rows = Math.ceil(textBytes / sketch.bytesPerRow);
  const table = { rows, columns: sketch.columns, bytes: textBytes };
  const partitions = Math.min(
    rows,
    plan.partitions === "auto" ? automaticPartitions(plan.capacity, table) : plan.partitions,
  );
  const segment = segmentBytes(plan, textBytes);
  const piece = segment * Math.floor(readBudget(plan.capacity) / segment);
  return {
    files: sizes.length,
    textBytes,
    rows,
    partitions,
    segments: sizes.reduce((sum, size) => sum + (size > readBudget(plan.capacity) ? Math.ceil(size / segment) : 0), 0),
    pieces: sizes.length - 1 + partitions * Math.ceil(textBytes / partitions / piece),
  };
}

export function workloadOf(plan: TrainPlan, sketch: Sketch, diskBytes: number): Workload {
  const { capacity, learning } = plan;
  const [data, validation] = [setWorkload(plan, sketch, "data"), setWorkload(plan, sketch, "validation")];
  const lanes = Math.min(capacity.lanes, data.partitions + validation.partitions);

  const { maxLeaves = Number.POSITIVE_INFINITY, maxDepth = Number.POSITIVE_INFINITY, objective } = learning;
  const mostLeaves = Math.max(
    2,
    Math.min(4 * maxLeaves, Math.floor((data.rows * learning.rowSample) / learning.minLeafRows)),
  );
  const levels = Math.min(maxDepth, Math.ceil(Math.min(3 * Math.log2(mostLeaves), 2 * Math.log2(maxLeaves))));
  const refits = objective !== "auto" && OBJECTIVES[objective].refits ? 4 : 0;
  const nodeBytes = CELL_BYTES * sketch.bins * learning.featureSample * sketch.outputs;
  const levelBytes = Array.from(
    { length: levels },
    (_, level) => nodeBytes * Math.min(mostLeaves / 4, 2 ** Math.max(0, level - 1)),
  );

  const laneRows = (data.rows + validation.rows) / lanes;
  const resident = (capacity.threads * residentBudget(capacity)) / workingBytesPerRow(sketch.features, sketch.outputs);
  const streamed = Math.max(0, 1 - resident / laneRows);
  const fromDisk = Math.min(streamed, (0.7 * diskBytes) / (sketch.features + 8 + 8 * sketch.outputs) / laneRows);
  return {
    data,
    validation,
    lanes,
    passes: levelBytes.reduce((sum, bytes) => sum + Math.ceil(bytes / histogramBudget(plan)), refits),
    histogramBytes: levelBytes.reduce((sum, bytes) => sum + bytes, 0),
    fromDisk,
    fromStore: streamed - fromDisk,
  };
}
