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
import { sampleRows } from "./bin-sample.js";
import { NO_RECOUNT, type Recount } from "./column-types.js";
import { inlineWords, packWords, wordsAddress } from "./dictionary-step.js";
import { FeatureProfiler, type StoredFeatures } from "./feature-profiler.js";
import { namesInData, readInitialModel } from "./initial-model.js";
import { type LabelProfile, LabelProfiler } from "./label-profile.js";
import { readLabels, readWeights, requireLabels } from "./labels.js";
import type { TrainPlan } from "./plan.js";
import { rolesOf } from "./roles.js";

/** Stored with the attachments of its features. A last one has the sampled labels and their weights. */
export interface Profile {
  readonly label: LabelProfile;
  readonly skipped: SkippedRows;
  readonly heldOut: number;
  readonly features: StoredFeatures;
  /** By feature, unless they are so many that they are stored in buckets. */
  readonly words?: readonly (readonly [number, readonly (readonly [string, number])[]])[];
}

export const profileAddress = (job: string, unit: number, { pass }: Position): string =>
  within(job, `profile-${pass}`, unit);
export const recountAddress = (job: string, pass: number): string => within(job, `recount-${pass}.json`);

export async function readRecount(place: Workplace, job: string, { pass }: Position): Promise<Recount> {
  return pass === 0 ? NO_RECOUNT : place.document(recountAddress(job, pass));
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
  const { label, weight, features: named, categorical, all } = rolesOf(plan, layout);
  // Encoded data brings its own bins.
  const names = plan.encoded ? [] : named;
  const recount = await readRecount(place, job, position);
  const initial = await readInitialModel(place, job, plan);
  const inherited = initial
    ? namesInData(initial, plan, names).filter((_, at) => initial.features[at].type === "category")
    : [];
  const asText = new Set([...categorical, ...inherited, ...recount.text]);
  const { seed, validationFraction, objective } = plan.learning;
  const sampled = drawRows(
    place.kernels,
    randomKey(seed, "binSample"),
    layout.partitions[unit],
    sampleRows(plan, layout, names.length, recount) / layout.rows.data,
  );

  const labels = new LabelProfiler(label, layout.partitions[unit].rows);
  const features = new FeatureProfiler(names, asText, sampled);
  const skipped = await readRows(place, job, unit, {
    columns: all,
    dateOrder: recount.dateOrder,
    open(index) {
      const positions = all.map((name) => index.require(name, "a column of the first file"));
      const [labelColumn] = positions;
      const weightsOf = (batch: Batch): Float64Array | undefined =>
        weight === undefined ? undefined : readWeights(batch, positions[1], weight);
      const addFeatures = features.open(positions.slice(all.length - names.length));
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
          addFeatures(batch, first);
        },
      };
    },
  });
  const heldOut = labels.holdOut(heldOutRows(place.kernels, seed, layout.partitions[unit], validationFraction));
  const { header, attachments } = features.finish();
  const words = [...features.columns].flatMap(([feature, { words: counts }]) =>
    counts ? [[feature, counts] as const] : [],
  );
  const isFew = words.reduce((sum, [, counts]) => sum + counts.size, 0) <= inlineWords(plan, layout);
  if (!isFew) await place.store.write(wordsAddress(job, position, unit), packWords(plan, layout, words));
  const profile: Profile = {
    label: labels.finish(place.kernels, weight !== undefined || skipped.count + heldOut > 0),
    skipped,
    heldOut,
    features: header,
    words: isFew ? words.map(([feature, counts]) => [feature, [...counts]]) : undefined,
  };
  const labelSample = labels.sample(
    objective !== "auto" && OBJECTIVES[objective].refits ? sampled : new Uint32Array(0),
  );
  return pack(profile, [...attachments, labelSample]);
}
