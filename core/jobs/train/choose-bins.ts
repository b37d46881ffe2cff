import { chooseCuts } from "../../bins/cuts.js";
import { chooseCategories, MOST_CATEGORIES } from "../../bins/dictionary.js";
import { type BinnedFeature, binsOf, valueBinsFor } from "../../bins/features.js";
import { InputError } from "../../errors.js";
import type { Kernels } from "../../kernels/kernels.js";
import { precisionWarnings } from "../../learn/precision.js";
import { busyLanes } from "../capacity.js";
import type { Cursor } from "../cursor.js";
import { asDoubles, toJson, unpack } from "../envelope.js";
import type { LearningOptions } from "../options.js";
import { readAhead } from "../read-ahead.js";
import { addSkipped, noSkippedRows, type SkippedRows, skippedWarnings } from "../scan/bad-rows.js";
import { type Layout, readLayout } from "../scan/layout.js";
import { readPlan } from "../scan/scan-plan.js";
import type { Workplace } from "../workplace.js";
import { schemaOf } from "./assemble-model.js";
import { ColumnProfile } from "./column-profile.js";
import { recountFor, typeOf } from "./column-types.js";
import { columnWarnings } from "./column-warnings.js";
import { joinSchemas, namesInData, readInitialModel } from "./initial-model.js";
import {
  hasLabelsOutOfRange,
  hasStrayLabels,
  judgeLabels,
  type LabelProfile,
  mergeLabelProfiles,
} from "./label-profile.js";
import type { TrainPlan } from "./plan.js";
import { poseProblem } from "./pose-problem.js";
import { type Profile, profileAddress, readRecount, recountAddress } from "./profile-step.js";
import { rolesOf } from "./roles.js";
import { encodedBins } from "./settle-options.js";
import { type Study, studyAddress } from "./study.js";

interface Profiles {
  readonly label: LabelProfile;
  readonly skipped: SkippedRows;
  readonly heldOut: number;
  readonly labelSample: [number, number][];
  readonly columns: readonly { readonly profile: ColumnProfile; readonly samples: Float64Array[] }[];
}

async function mergeProfiles(
  place: Workplace,
  { job, position }: Cursor,
  layout: Layout,
  names: readonly string[],
): Promise<Profiles> {
  const columns = names.map((name) => ({ profile: new ColumnProfile(name), samples: [] as Float64Array[] }));
  const units = layout.partitions.filter(({ set }) => set === "data").keys();
  const skipped = noSkippedRows();
  const labelSample: [number, number][] = [];
  let heldOut = 0;
  let label: LabelProfile | undefined;
  for await (const bytes of readAhead(units, 16, (unit) => place.store.read(profileAddress(job, unit, position)))) {
    const { header, attachments } = unpack<Profile>(bytes);
    label = label ? mergeLabelProfiles(label, header.label) : header.label;
    addSkipped(skipped, header.skipped);
    heldOut += header.heldOut;
    const pairs = asDoubles(attachments[names.length]);
    for (let at = 0; at < pairs.length; at += 2) labelSample.push([pairs[at], pairs[at + 1]]);
    for (const [feature, column] of columns.entries()) {
      column.profile.merge(header.columns[feature]);
      // A copy, since a view would keep the partition's counts of words alive.
      column.samples.push(asDoubles(attachments[feature]).slice());
    }
  }
  return { label: label as LabelProfile, skipped, heldOut, labelSample, columns };
}

function binColumn(
  kernels: Kernels,
  { profile, samples }: Profiles["columns"][number],
  learning: LearningOptions,
  earlier?: BinnedFeature["type"],
): BinnedFeature {
  // A column without any value has no type of its own.
  const isEmpty = profile.count("word") === 0 && profile.smallest > profile.largest;
  const [{ name }, type] = [profile, (isEmpty ? earlier : undefined) ?? typeOf(profile)];
  if (type === "category") return { name, type, categories: chooseCategories(profile.words, MOST_CATEGORIES) };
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
    return {
      name,
      type,
      cuts: chooseCuts(kernels.f64(values, size), valueBinsFor(encodedBins(learning)), learning.binning),
    };
  });
}

/** ChooseBins: decides the task, each column's type, and the cuts and dictionaries. */
export async function chooseBins(place: Workplace, cursor: Cursor): Promise<Cursor> {
  const { job } = cursor;
  const plan = await readPlan<TrainPlan>(place, job);
  const layout = await readLayout(place, job);
  const roles = rolesOf(plan, layout);
  const { label, skipped, heldOut, labelSample, columns } = await mergeProfiles(place, cursor, layout, roles.features);
  const rows = layout.rows.data - skipped.count;
  if (rows === 0) throw new InputError(`Every row of ${plan.data} is bad. The first is ${skipped.reasons[0]}`);

  const known = await readRecount(place, job, cursor.position);
  const skipping = plan.reading.badRows === "skip";
  const profiles = columns.map(({ profile }) => profile);
  const recount =
    (skipping && hasStrayLabels(plan, label, rows)) || hasLabelsOutOfRange(plan, roles, label)
      ? { ...known, numericLabel: true }
      : recountFor(profiles, known, skipping);
  if (recount) {
    const pass = cursor.position.pass + 1;
    await place.store.write(recountAddress(job, pass), toJson(recount));
    return { ...cursor, next: "Profile", position: { round: 0, pass } };
  }

  const initial = await readInitialModel(place, job, plan);
  const { classes, summary } = judgeLabels(plan, roles, label, rows - heldOut, initial?.classes);
  if (plan.learning.validationFraction && heldOut === 0)
    throw new InputError(`Option validationFraction holds out no row of ${plan.data}.`);
  const earlierTypes = new Map(
    initial ? namesInData(initial, plan, roles.features).map((name, at) => [name, initial.features[at].type]) : [],
  );
  const features = columns.map((column) =>
    binColumn(place.kernels, column, plan.learning, earlierTypes.get(column.profile.name)),
  );
  if (initial) joinSchemas(initial, plan, schemaOf(features));
  const problem = poseProblem(place.kernels, plan, layout, {
    features,
    classes,
    labels: summary,
    labelSample,
    initial,
  });
  const warnings = [
    ...known.warnings,
    ...columns.flatMap(({ profile, samples }) =>
      columnWarnings(profile, samples, rows, [...roles.categorical, ...known.text].includes(profile.name)),
    ),
    ...skippedWarnings(skipped, "row"),
    ...precisionWarnings(summary, problem),
  ];
  const study: Study = {
    problem,
    classes,
    label: roles.label,
    dateOrder: known.dateOrder,
    skipped,
    heldOut,
    columns: features.map((feature, at) => ({
      name: feature.name,
      type: feature.type,
      missing: profiles[at].count("missing") + (feature.type === "category" ? 0 : profiles[at].count("placeholder")),
      bins: binsOf(feature) - 1,
    })),
    warnings,
  };
  await place.store.write(studyAddress(job), toJson(study));
  const lanes = busyLanes(plan.capacity, layout.partitions.length);
  return { ...cursor, next: "Encode", position: { round: 0, pass: 0 }, lanes, notes: warnings };
}
