import { CELL_BYTES } from "../../learn/histogram-layout.js";
import { OBJECTIVES } from "../../learn/objectives.js";
import { histogramBudget, readBudget, residentBudget } from "../capacity.js";
import type { DataSet } from "../scan/inputs.js";
import { automaticPartitions, workingBytesPerRow, workingColumns } from "../scan/partitioning.js";
import { segmentBytes } from "../scan/scan-plan.js";
import { depthOf, type RoundCost, roundCost } from "../train/division.js";
import type { TrainPlan } from "../train/plan.js";
import { wayFor, workShapeOf } from "../train/work-shape.js";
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
  /** The columns that a row costs as much as. */
  readonly width: number;
  readonly way: ReturnType<typeof wayFor>;
  /** Unless one reducer searches dense columns, the planner's own figures for the trees that grow together. */
  readonly cost?: RoundCost;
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

  const { features, classes, bins, entriesPerRow = 0 } = sketch;
  const width = workingColumns(features, sketch.entriesPerRow);
  const stored =
    entriesPerRow > 0
      ? { denseFeatures: 0, denseBins: 0, sparseBins: bins }
      : { denseFeatures: features, denseBins: bins, sparseBins: 0 };
  const shape = workShapeOf(plan, {
    rows: data.rows,
    partitions: data.partitions,
    features,
    classes,
    entriesPerRow,
    ...stored,
  });
  const way = wayFor(plan, shape);

  const { objective } = learning;
  const { levels, mostNodes } = depthOf(learning, (data.rows * learning.rowSample) / learning.minLeafRows);
  const refits = objective !== "auto" && OBJECTIVES[objective].refits ? 4 : 0;
  const nodeBytes = CELL_BYTES * sketch.bins * learning.featureSample * sketch.outputs;
  const levelBytes = Array.from(
    { length: levels },
    (_, level) => nodeBytes * Math.min(mostNodes / 2, 2 ** Math.max(0, level - 1)),
  );

  const laneRows = (data.rows + validation.rows) / lanes;
  const resident = (capacity.threads * residentBudget(capacity)) / workingBytesPerRow(width, sketch.outputs);
  const streamed = Math.max(0, 1 - resident / laneRows);
  const fromDisk = Math.min(streamed, (0.7 * diskBytes) / (width + 8 + 8 * sketch.outputs) / laneRows);
  return {
    data,
    validation,
    lanes,
    width,
    way,
    cost:
      shape && (way.parallel === "feature" || way.parts > 1 || entriesPerRow > 0)
        ? roundCost(plan, shape, way)
        : undefined,
    passes: levelBytes.reduce((sum, bytes) => sum + Math.ceil(bytes / histogramBudget(plan)), refits),
    histogramBytes: levelBytes.reduce((sum, bytes) => sum + bytes, 0),
    fromDisk,
    fromStore: streamed - fromDisk,
  };
}
