import { randomKey } from "../../kernels/random.js";
import { OBJECTIVES } from "../../learn/objectives.js";
import { drawRows, heldOutRows } from "../../learn/row-weights.js";
import type { Batch } from "../../table/batch.js";
import { readValues } from "../../table/read-column.js";
import type { Position } from "../cursor.js";
import { pack } from "../envelope.js";
import type { SkippedRows } from "../scan/bad-rows.js";
import { readLayout } from "../scan/layout.js";
import { readRows } from "../scan/read-rows.js";
import { readPlan } from "../scan/scan-plan.js";
import { within } from "../store.js";
import type { Workplace } from "../workplace.js";
import { ColumnProfile, type StoredColumnProfile } from "./column-profile.js";
import { NO_RECOUNT, type Recount } from "./column-types.js";
import { namesInData, readInitialModel } from "./initial-model.js";
import { type LabelProfile, LabelProfiler } from "./label-profile.js";
import { readLabels, readWeights, requireLabels } from "./labels.js";
import type { TrainPlan } from "./plan.js";
import { rolesOf } from "./roles.js";
import { encodedBins } from "./settle-options.js";

/** Stored with an attachment for each feature: its sampled numbers. A last one has the sampled labels and their weights. */
export interface Profile {
  readonly label: LabelProfile;
  readonly skipped: SkippedRows;
  readonly heldOut: number;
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
  const initial = await readInitialModel(place, job, plan);
  const inherited = initial
    ? namesInData(initial, plan, names).filter((_, at) => initial.features[at].type === "category")
    : [];
  const asText = new Set([...categorical, ...inherited, ...recount.text]);
  const {
    seed,
    validationFraction,
    objective,
    binSampleRows = sampleSize(names.length, encodedBins(plan.learning)),
  } = plan.learning;
  const sampled = drawRows(
    place.kernels,
    randomKey(seed, "binSample"),
    layout.partitions[unit],
    Math.min(1, binSampleRows / layout.rows.data),
  );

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
          if (recount.numericLabel) requireLabels(batch, labelColumn, label, objective);
          else readLabels(batch, labelColumn, label, () => {});
          weightsOf(batch);
          for (const [name, type] of recount.typed) readValues(batch, index.require(name, "a feature"), name, type);
        },
        visit(batch, first) {
          if (recount.numericLabel) requireLabels(batch, labelColumn, label, objective);
          labels.add(batch, labelColumn, first, weightsOf);
          addFeatures(batch, positions, first);
        },
      };
    },
  });
  const heldOut = labels.holdOut(heldOutRows(place.kernels, seed, layout.partitions[unit], validationFraction));
  const profile = {
    label: labels.finish(place.kernels, weight !== undefined || skipped.count + heldOut > 0),
    skipped,
    heldOut,
    columns,
  };
  const labelSample = labels.sample(
    objective !== "auto" && OBJECTIVES[objective].refits ? sampled : new Uint32Array(0),
  );
  return pack(profile, [...samples.map((sample, feature) => sample.subarray(0, sampleSizes[feature])), labelSample]);
}
