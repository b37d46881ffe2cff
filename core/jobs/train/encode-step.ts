import { featureEncoder } from "../../bins/feature-encoder.js";
import { codeBytesOf } from "../../bins/features.js";
import { BinnedPartition } from "../../bins/partition.js";
import { quote, quoteList } from "../../errors.js";
import type { Batch } from "../../table/batch.js";
import { cellError } from "../../table/read-column.js";
import { toJson } from "../envelope.js";
import { readLayout } from "../scan/layout.js";
import { readRows } from "../scan/read-rows.js";
import { readPlan } from "../scan/scan-plan.js";
import { within } from "../store.js";
import type { Workplace } from "../workplace.js";
import { readClasses, readLabels, readWeights } from "./labels.js";
import type { TrainPlan } from "./plan.js";
import { readStudy } from "./study.js";

export const partitionAddress = (job: string, unit: number): string => within(job, "partitions", unit);
/** For a validation partition: each feature's cells with a category that training did not see. */
export const unseenAddress = (job: string, unit: number): string => within(job, "unseen", `${unit}.json`);

function labelEncoder(
  name: string,
  classes?: readonly string[],
): (batch: Batch, column: number, out: Float64Array) => void {
  const positions = new Map(classes?.map((className, position) => [className, position]));
  return (batch, column, out) => {
    const refuse = (row: number, label: string, reason: string): never => {
      throw cellError(batch, row, name, `the label ${quote(label)} ${reason}.`);
    };
    if (!classes) out.set(readLabels(batch, column, name, (row, word) => refuse(row, word, "is not a number")));
    else {
      const unknown = `is not among the training classes, ${quoteList(classes)}`;
      readClasses(batch, column, name, out, (label, row) => positions.get(label) ?? refuse(row, label, unknown));
    }
  };
}

/** Encode: parses one partition into bin codes and stores it. The caller owns the result. */
export async function encodeUnit(place: Workplace, job: string, unit: number): Promise<BinnedPartition> {
  const { kernels, store } = place;
  const { label, weight } = (await readPlan<TrainPlan>(place, job)).columns;
  const { rows, set } = (await readLayout(place, job)).partitions[unit];
  const { problem, classes } = await readStudy(place, job);
  const { features, weighted } = problem;
  const encodeLabels = labelEncoder(label, classes);
  const encoders = features.map((feature) => featureEncoder(kernels, feature));
  const unseen = features.map(() => 0);
  const partition = new BinnedPartition(kernels, { rows, weighted, features });
  try {
    await readRows(place, job, unit, (index) => {
      const columns = features.map(({ name }) => index.require(name, "a feature"));
      return (batch, first) => {
        encodeLabels(batch, index.require(label, "the label"), kernels.f64(partition.labels + 8 * first, batch.rows));
        if (weight !== undefined) {
          // A validation file without the column counts each row once.
          const [column, weights] = [index.find(weight), kernels.f64(partition.weights + 8 * first, batch.rows)];
          if (column === undefined) weights.fill(1);
          else weights.set(readWeights(batch, column, weight));
        }
        for (const [feature, encoder] of encoders.entries()) {
          const codes = partition.columns[feature] + first * codeBytesOf(features[feature]);
          unseen[feature] += encoder.encode(batch, columns[feature], codes);
        }
      };
    });
    if (set === "validation") await store.write(unseenAddress(job, unit), toJson(unseen));
    await store.write(partitionAddress(job, unit), partition.bytes());
    return partition;
  } catch (error) {
    partition.free();
    throw error;
  }
}
