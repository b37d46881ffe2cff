import { PartitionEncoder } from "../../bins/feature-encoder.js";
import type { BinnedFeature } from "../../bins/features.js";
import { BinnedPartition } from "../../bins/partition.js";
import { quote, quoteList } from "../../errors.js";
import { partitionShape } from "../../learn/partition-learner.js";
import type { ObjectiveName } from "../../model/format.js";
import { Predictor } from "../../model/predictor.js";
import type { Batch } from "../../table/batch.js";
import type { DateOrder } from "../../table/style.js";
import { toJson } from "../envelope.js";
import type { SkippedRows } from "../scan/bad-rows.js";
import { readLayout } from "../scan/layout.js";
import { readRows } from "../scan/read-rows.js";
import { readPlan } from "../scan/scan-plan.js";
import { BatchReader } from "../score/batch-reader.js";
import { within } from "../store.js";
import type { Workplace } from "../workplace.js";
import { namesInData, readInitialModel } from "./initial-model.js";
import { readClasses, readWeights, requireLabels } from "./labels.js";
import type { TrainPlan } from "./plan.js";
import { rolesOf } from "./roles.js";
import { readStudy } from "./study.js";

export const partitionAddress = (job: string, unit: number): string => within(job, "partitions", unit);
export const validationNoteAddress = (job: string, unit: number): string => within(job, "validation", `${unit}.json`);

/** What a validation partition held. Profile has counted the same for the training rows. */
export interface ValidationNote {
  /** For each feature, the cells with a category that training did not see. */
  readonly unseen: Readonly<Record<number, number>>;
  readonly skipped: SkippedRows;
}

function labelReader(
  name: string,
  objective: ObjectiveName | "auto",
  classes?: readonly string[],
): (batch: Batch, column: number) => Float64Array {
  if (!classes) return (batch, column) => requireLabels(batch, column, name, objective);
  const positions = new Map(classes.map((className, position) => [className, position]));
  const encode = (label: string): number | string =>
    positions.get(label) ?? `the label ${quote(label)} is not among the training classes, ${quoteList(classes)}.`;
  return (batch, column) => readClasses(batch, column, name, encode);
}

/** What turns a table's cells into a partition. */
export interface Encoding {
  readonly label: string;
  readonly weight?: string;
  readonly objective: ObjectiveName | "auto";
  readonly classes?: readonly string[];
  readonly features: readonly BinnedFeature[];
  readonly dateOrder?: DateOrder;
  /** Of a model that is continued, with this data's names for its features. */
  readonly start?: { readonly reader: BatchReader; readonly predictor: Predictor; readonly names: readonly string[] };
}

/** Parses one partition of the layout into bin codes. A skipped row is left as it was. */
export async function encodeRows(
  place: Workplace,
  job: string,
  unit: number,
  partition: BinnedPartition,
  { label, weight, objective, classes, features, dateOrder, start }: Encoding,
): Promise<ValidationNote> {
  const { kernels } = place;
  const labelsOf = labelReader(label, objective, classes);
  const encoder = new PartitionEncoder(kernels, features, partition);
  const skipped = await readRows(place, job, unit, {
    columns: [label, ...(weight === undefined ? [] : [weight]), ...features.map(({ name }) => name)],
    dateOrder,
    open(index) {
      const labelColumn = index.require(label, "the label");
      const file = encoder.open(features.map(({ name }) => index.require(name, "a feature")));
      const read = start?.reader.open(start.names.map((name) => index.require(name, "a feature")));
      // A validation file without the column counts each row once.
      const weightColumn = weight === undefined ? undefined : index.find(weight);
      const weightsOf = (batch: Batch): ArrayLike<number> =>
        weightColumn === undefined ? [] : readWeights(batch, weightColumn, weight as string);
      return {
        screen(batch) {
          labelsOf(batch, labelColumn);
          weightsOf(batch);
          file.screen(batch);
        },
        visit(batch, first) {
          kernels.write(partition.labels + 8 * first, labelsOf(batch, labelColumn));
          if (partition.weights)
            kernels
              .f64(partition.weights + 8 * first, batch.rows)
              .fill(1)
              .set(weightsOf(batch));
          if (start && read) partition.writeStartMargins(first, batch.rows, start.predictor.margins(read(batch)));
          file.encode(batch, first);
        },
      };
    },
  });
  encoder.finish();
  return { unseen: encoder.unseen, skipped };
}

/** Encode: parses one partition and stores it. The caller owns the result. */
export async function encodeUnit(place: Workplace, job: string, unit: number): Promise<BinnedPartition> {
  const { kernels, store } = place;
  const layout = await readLayout(place, job);
  const plan = await readPlan<TrainPlan>(place, job);
  const { label, weight, features: names } = rolesOf(plan, layout);
  const initial = await readInitialModel(place, job, plan);
  const start = initial && {
    ...(await place.remember(plan.initialHash as string, async () => ({
      reader: new BatchReader(initial),
      predictor: new Predictor(initial),
    }))),
    names: namesInData(initial, plan, names),
  };
  const { rows, set } = layout.partitions[unit];
  const { problem, classes, dateOrder } = await readStudy(place, job);
  const { features, objective } = problem;
  const partition = new BinnedPartition(kernels, partitionShape(problem, rows));
  try {
    const note = await encodeRows(place, job, unit, partition, {
      label,
      weight,
      objective,
      classes,
      features,
      dateOrder,
      start,
    });
    if (set === "validation") await store.write(validationNoteAddress(job, unit), toJson(note));
    await store.write(partitionAddress(job, unit), partition.bytes());
    return partition;
  } catch (error) {
    partition.free();
    throw error;
  }
}
