import { chooseCuts } from "../../bins/cuts.js";
import { chooseCategories, MOST_CATEGORIES } from "../../bins/dictionary.js";
import { type BinnedFeature, binsOf, inContentOrder, valueBinsFor } from "../../bins/features.js";
import { count, quote } from "../../errors.js";
import type { Kernels } from "../../kernels/kernels.js";
import { startingPoint } from "../../learn/objectives.js";
import { bytesPerRow } from "../../learn/partition-learner.js";
import { precisionWarnings } from "../../learn/precision.js";
import type { LearningSettings, Problem } from "../../learn/problem.js";
import { busyLanes } from "../capacity.js";
import type { Cursor } from "../cursor.js";
import { asDoubles, toJson, unpack } from "../envelope.js";
import type { LearningOptions } from "../options.js";
import { readAhead } from "../read-ahead.js";
import { type Layout, readLayout } from "../scan/layout.js";
import { checkPartitionSize } from "../scan/partitioning.js";
import { readPlan } from "../scan/scan-plan.js";
import type { Workplace } from "../workplace.js";
import { ColumnProfile, judgeMixedColumn } from "./column-profile.js";
import { judgeLabels, type LabelProfile, mergeLabelProfiles } from "./label-profile.js";
import type { TrainPlan } from "./plan.js";
import { type Profile, profileAddress, type Recount, recountAddress } from "./profile-step.js";
import { featureNames } from "./roles.js";
import { type Study, studyAddress } from "./study.js";

interface Column {
  readonly name: string;
  readonly profile: ColumnProfile;
  readonly samples: Float64Array[];
}

async function mergeProfiles(
  place: Workplace,
  { job, position }: Cursor,
  layout: Layout,
  names: readonly string[],
): Promise<{ label: LabelProfile; columns: Column[] }> {
  const columns = names.map((name): Column => ({ name, profile: new ColumnProfile(), samples: [] }));
  const units = layout.partitions.filter(({ set }) => set === "data").keys();
  let label: LabelProfile | undefined;
  for await (const bytes of readAhead(units, 16, (unit) => place.store.read(profileAddress(job, unit, position)))) {
    const { header, attachments } = unpack<Profile>(bytes);
    label = label ? mergeLabelProfiles(label, header.label) : header.label;
    for (const [feature, column] of columns.entries()) {
      column.profile.merge(header.columns[feature]);
      column.samples.push(asDoubles(attachments[feature]));
    }
  }
  return { label: label as LabelProfile, columns };
}

function binColumn(kernels: Kernels, { name, profile, samples }: Column, maxBins: number): BinnedFeature {
  if (profile.words.size > 0)
    return { name, type: "category", categories: chooseCategories(profile.words, MOST_CATEGORIES) };
  // With the extremes, a rare flag gets its cut even if the sample missed it.
  const extremes = Float64Array.from(profile.smallest <= profile.largest ? [profile.smallest, profile.largest] : []);
  const size = samples.reduce((sum, sample) => sum + sample.length, extremes.length);
  return kernels.borrow([8 * size, 8 * size], (values, spare) => {
    let end = values;
    for (const sample of [extremes, ...samples]) {
      kernels.write(end, sample);
      end += sample.byteLength;
    }
    kernels.call.sortDoubles(values, size, spare);
    return { name, type: "number", cuts: chooseCuts(kernels.f64(values, size), valueBinsFor(maxBins)) };
  });
}

function settingsFor(learning: LearningOptions, classifies: boolean): LearningSettings {
  return {
    ...learning,
    minLeafHessian: classifies ? 1e-3 : 0,
    minCategoryRows: learning.minLeafRows,
    categorySmoothing: 10,
  };
}

/** ChooseBins: decides the task, each column's type, and the cuts and dictionaries. */
export async function chooseBins(place: Workplace, cursor: Cursor): Promise<Cursor> {
  const { job } = cursor;
  const plan = await readPlan<TrainPlan>(place, job);
  const layout = await readLayout(place, job);
  const rows = layout.rows.data;
  const { label, columns } = await mergeProfiles(place, cursor, layout, featureNames(plan, layout));
  const { classes, summary } = judgeLabels(plan, label, rows);

  const mixed = columns.filter(({ profile }) => profile.numbers > 0 && profile.words.size > 0);
  if (mixed.length > 0) {
    const warnings = mixed.map(({ name, profile }) => judgeMixedColumn(name, profile, rows));
    const recount: Recount = { columns: mixed.map(({ name }) => name), warnings };
    await place.store.write(recountAddress(job), toJson(recount));
    return { ...cursor, next: "Profile", position: { round: 0, pass: 1 } };
  }

  const features = columns.map((column) => binColumn(place.kernels, column, plan.learning.maxBins));
  const objective = !classes ? "squared" : classes.length === 2 ? "logistic" : "softmax";
  const problem: Problem = {
    settings: settingsFor(plan.learning, classes !== undefined),
    objective,
    features: inContentOrder(features),
    rows,
    weighted: plan.columns.weight !== undefined,
    ...startingPoint(place.kernels, objective, summary),
  };
  const warnings = [
    ...(cursor.position.pass > 0 ? (await place.document<Recount>(recountAddress(job))).warnings : []),
    ...columns
      .filter(({ profile }) => profile.words.size > MOST_CATEGORIES)
      .map(({ name, profile }) => {
        const rarest = count(profile.words.size - MOST_CATEGORIES, "rarest category", "rarest categories");
        return `Column ${quote(name)} has more than ${MOST_CATEGORIES} categories: its ${rarest} are read as missing.`;
      }),
    ...precisionWarnings(summary, problem),
  ];
  const study: Study = {
    problem,
    classes,
    columns: features.map((feature, at) => ({
      name: feature.name,
      type: feature.type,
      missing: columns[at].profile.missing,
      bins: binsOf(feature) - 1,
    })),
    warnings,
  };
  for (const partition of layout.partitions) checkPartitionSize(plan, partition, bytesPerRow(problem));
  await place.store.write(studyAddress(job), toJson(study));
  const lanes = busyLanes(plan.capacity, layout.partitions.length);
  return { ...cursor, next: "Encode", position: { round: 0, pass: 0 }, lanes, notes: warnings };
}
