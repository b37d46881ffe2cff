import { PartitionEncoder } from "../../bins/feature-encoder.js";
import { BinnedPartition } from "../../bins/partition.js";
import { quote, quoteList } from "../../errors.js";
import { partitionShape } from "../../learn/partition-learner.js";
import type { ObjectiveName } from "../../model/format.js";
import type { Batch } from "../../table/batch.js";
import { toJson } from "../envelope.js";
import type { SkippedRows } from "../scan/bad-rows.js";
import { readLayout } from "../scan/layout.js";
import { readRows } from "../scan/read-rows.js";
import { readPlan } from "../scan/scan-plan.js";
import { BatchScorer } from "../score/batch-scorer.js";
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
  objective: ObjectiveName,
  classes?: readonly string[],
): (batch: Batch, column: number) => Float64Array {
  if (!classes) return (batch, column) => requireLabels(batch, column, name, objective);
  const positions = new Map(classes.map((className, position) => [className, position]));
  const encode = (label: string): number | string =>
    positions.get(label) ?? `the label ${quote(label)} is not among the training classes, ${quoteList(classes)}.`;
  return (batch, column) => readClasses(batch, column, name, encode);
}

/** Encode: parses one partition into bin codes and stores it. The caller owns the result. */
export async function encodeUnit(place: Workplace, job: string, unit: number): Promise<BinnedPartition> {
  const { kernels, store } = place;
  const layout = await readLayout(place, job);
  const plan = await readPlan<TrainPlan>(place, job);
  const { label, weight, all, features: names } = rolesOf(plan, layout);
  const initial = await readInitialModel(place, job, plan);
  const scorer = initial && (await place.remember(plan.initialHash as string, async () => new BatchScorer(initial)));
  const { rows, set } = layout.partitions[unit];
  const { problem, classes, dateOrder } = await readStudy(place, job);
  const { features, weighted } = problem;
  const labelsOf = labelReader(label, problem.objective, classes);
  const partition = new BinnedPartition(kernels, partitionShape(problem, rows));
  const encoder = new PartitionEncoder(kernels, features, partition);
  try {
    const skipped = await readRows(place, job, unit, {
      columns: all,
      dateOrder,
      open(index) {
        const labelColumn = index.require(label, "the label");
        const file = encoder.open(features.map(({ name }) => index.require(name, "a feature")));
        const read =
          initial && scorer?.open(namesInData(initial, plan, names).map((name) => index.require(name, "a feature")));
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
            if (weighted)
              kernels
                .f64(partition.weights + 8 * first, batch.rows)
                .fill(1)
                .set(weightsOf(batch));
            if (scorer && read) partition.writeStartMargins(first, batch.rows, scorer.margins(read(batch)));
            file.encode(batch, first);
          },
        };
      },
    });
    encoder.finish();
    const { unseen } = encoder;
    if (set === "validation")
      await store.write(validationNoteAddress(job, unit), toJson({ unseen, skipped } satisfies ValidationNote));
    await store.write(partitionAddress(job, unit), partition.bytes());
    return partition;
  } catch (error) {
    partition.free();
    throw error;
  }
}
