import { randomKey } from "../../kernels/random.js";
import type { Position } from "../cursor.js";
import { pack } from "../envelope.js";
import { type Partition, readLayout } from "../scan/layout.js";
import { readRows } from "../scan/read-rows.js";
import { readPlan } from "../scan/scan-plan.js";
import { within } from "../store.js";
import type { Workplace } from "../workplace.js";
import { ColumnProfile, type StoredColumnProfile } from "./column-profile.js";
import { type LabelProfile, LabelProfiler } from "./label-profile.js";
import { readWeights } from "./labels.js";
import type { TrainPlan } from "./plan.js";
import { featureNames } from "./roles.js";

/** Stored with an attachment for each feature: its sampled numbers. */
export interface Profile {
  readonly label: LabelProfile;
  readonly columns: readonly StoredColumnProfile[];
}

/** Columns that turned out to mix numbers and words. A second Profile counts their numbers as categories. */
export interface Recount {
  readonly columns: readonly string[];
  readonly warnings: readonly string[];
}

export const profileAddress = (job: string, unit: number, { pass }: Position): string =>
  within(job, `profile-${pass}`, unit);
export const recountAddress = (job: string): string => within(job, "recount.json");

/** About 500 rows a bin, but no more than 128 MiB of values in all. */
function sampleSize(features: number, maxBins: number): number {
  return Math.max(8192, Math.min(512 * Math.max(256, maxBins), Math.floor(2 ** 24 / features)));
}

function sampledRows(place: Workplace, { rows, firstOrdinal }: Partition, seed: number, rate: number): Uint32Array {
  const { kernels } = place;
  return kernels.borrow([4 * rows, 4 * rows], (list, spare) => {
    const drawn = kernels.call.sampleRows(randomKey(seed, "binSample"), firstOrdinal, rows, rate, 0, list, spare);
    return kernels.u32(list, drawn).slice();
  });
}

/** Profile: checks one partition's labels, counts its categories and samples its numbers. */
export async function profileUnit(
  place: Workplace,
  job: string,
  unit: number,
  position: Position,
): Promise<Uint8Array> {
  const plan = await readPlan<TrainPlan>(place, job);
  const layout = await readLayout(place, job);
  const { label, weight, categorical } = plan.columns;
  const recounted = position.pass > 0 ? (await place.document<Recount>(recountAddress(job))).columns : [];
  const asText = new Set([...categorical, ...recounted]);
  const names = featureNames(plan, layout);
  const rate = Math.min(1, sampleSize(names.length, plan.learning.maxBins) / layout.rows.data);
  const sampled = sampledRows(place, layout.partitions[unit], plan.learning.seed, rate);

  const labels = new LabelProfiler(label, layout.partitions[unit].rows);
  const columns = names.map(() => new ColumnProfile());
  const samples = names.map(() => new Float64Array(sampled.length));
  const sampleSizes = new Uint32Array(names.length);
  let nextSampled = 0;
  await readRows(place, job, unit, (index) => {
    const positions = names.map((name) => index.require(name, "a feature"));
    return (batch, first) => {
      labels.add(batch, index.require(label, "the label"), first);
      if (weight !== undefined)
        labels.weights.set(readWeights(batch, index.require(weight, "the weight"), weight), first);
      const from = nextSampled;
      while (nextSampled < sampled.length && sampled[nextSampled] < first + batch.rows) nextSampled++;
      for (const [feature, column] of positions.entries()) {
        if (asText.has(names[feature])) columns[feature].addText(batch, column);
        else {
          const values = columns[feature].addMixed(batch, column);
          for (let at = from; at < nextSampled; at++) {
            const value = values[sampled[at] - first];
            if (!Number.isNaN(value)) samples[feature][sampleSizes[feature]++] = value;
          }
        }
      }
    };
  });
  const profile = { label: labels.finish(place.kernels, weight !== undefined), columns };
  return pack(
    profile,
    samples.map((sample, feature) => sample.subarray(0, sampleSizes[feature])),
  );
}
