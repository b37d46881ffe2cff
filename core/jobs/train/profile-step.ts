import { randomKey } from "../../kernels/random.js";
import type { Batch } from "../../table/batch.js";
import { readValues } from "../../table/read-column.js";
import type { Position } from "../cursor.js";
import { pack } from "../envelope.js";
import type { SkippedRows } from "../scan/bad-rows.js";
import { type Partition, readLayout } from "../scan/layout.js";
import { readRows } from "../scan/read-rows.js";
import { readPlan } from "../scan/scan-plan.js";
import { within } from "../store.js";
import type { Workplace } from "../workplace.js";
import { ColumnProfile, type StoredColumnProfile } from "./column-profile.js";
import { NO_RECOUNT, type Recount } from "./column-types.js";
import { type LabelProfile, LabelProfiler } from "./label-profile.js";
import { readLabels, readWeights } from "./labels.js";
import type { TrainPlan } from "./plan.js";
import { rolesOf } from "./roles.js";

/** Stored with an attachment for each feature: its sampled numbers. */
export interface Profile {
  readonly label: LabelProfile;
  readonly skipped: SkippedRows;
  readonly columns: readonly StoredColumnProfile[];
}

export const profileAddress = (job: string, unit: number, { pass }: Position): string =>
  within(job, `profile-${pass}`, unit);
export const recountAddress = (job: string, pass: number): string => within(job, `recount-${pass}.json`);

export async function readRecount(place: Workplace, job: string, { pass }: Position): Promise<Recount> {
  return pass === 0 ? NO_RECOUNT : place.document(recountAddress(job, pass));
}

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
  const { label, weight, features: names, categorical, all } = rolesOf(plan, layout);
  const recount = await readRecount(place, job, position);
  const asText = new Set([...categorical, ...recount.text]);
  const rate = Math.min(1, sampleSize(names.length, plan.learning.maxBins) / layout.rows.data);
  const sampled = sampledRows(place, layout.partitions[unit], plan.learning.seed, rate);

  const labels = new LabelProfiler(label, layout.partitions[unit].rows);
  const columns = names.map((name) => new ColumnProfile(name));
  const samples = names.map(() => new Float64Array(sampled.length));
  const sampleSizes = new Uint32Array(names.length);
  let nextSampled = 0;
  const addFeatures = (batch: Batch, positions: readonly number[], first: number): void => {
    while (nextSampled < sampled.length && sampled[nextSampled] < first) nextSampled++;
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
  const skipped = await readRows(place, job, unit, {
    columns: all,
    dateOrder: recount.dateOrder,
    open(index) {
      const [labelColumn, ...others] = all.map((name) => index.require(name, "a column of the first file"));
      const weightsOf = (batch: Batch): Float64Array | undefined =>
        weight === undefined ? undefined : readWeights(batch, others[0], weight);
      const positions = others.slice(-names.length);
      return {
        screen(batch) {
          readLabels(batch, labelColumn, label, recount.numericLabel ? undefined : () => {});
          weightsOf(batch);
          for (const [name, type] of recount.typed) readValues(batch, index.require(name, "a feature"), name, type);
        },
        visit(batch, first) {
          labels.add(batch, labelColumn, first, weightsOf);
          addFeatures(batch, positions, first);
        },
      };
    },
  });
  const profile = { label: labels.finish(place.kernels, weight !== undefined || skipped.count > 0), skipped, columns };
  return pack(
    profile,
    samples.map((sample, feature) => sample.subarray(0, sampleSizes[feature])),
  );
}
