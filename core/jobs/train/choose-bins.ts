import { Dictionary } from "../../bins/dictionary.js";
import { type BinnedFeature, binsOf } from "../../bins/features.js";
import { InputError } from "../../errors.js";
import { precisionWarnings } from "../../learn/precision.js";
import { busyLanes } from "../capacity.js";
import type { Cursor } from "../cursor.js";
import { asDoubles, toJson, unpack } from "../envelope.js";
import { readAhead } from "../read-ahead.js";
import { addSkipped, noSkippedRows, type SkippedRows, skippedWarnings } from "../scan/bad-rows.js";
import { type Layout, readLayout } from "../scan/layout.js";
import { readPlan } from "../scan/scan-plan.js";
import type { Workplace } from "../workplace.js";
import { schemaOf } from "./assemble-model.js";
import { binColumn, chooseStorage } from "./bin-column.js";
import { resampleFor } from "./bin-sample.js";
import { recountFor } from "./column-types.js";
import { columnWarnings } from "./column-warnings.js";
import {
  addCounts,
  dictionaryUnits,
  joinDictionaries,
  packWords,
  sourcesAddress,
  wordsAddress,
} from "./dictionary-step.js";
import { MergedFeatures } from "./feature-profiler.js";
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
import { type ColumnSummary, writeStudy } from "./study.js";

interface Profiles {
  readonly label: LabelProfile;
  readonly skipped: SkippedRows;
  readonly heldOut: number;
  readonly labelSample: [number, number][];
  readonly features: MergedFeatures;
  /** By feature, from the partitions that sent their words along; and the partitions that stored theirs in buckets. */
  readonly words: Map<number, Map<string, number>>;
  readonly bucketed: number[];
}

async function mergeProfiles(
  place: Workplace,
  { job, position }: Cursor,
  layout: Layout,
  names: readonly string[],
): Promise<Profiles> {
  const units = layout.partitions.filter(({ set }) => set === "data").keys();
  const [skipped, features, words] = [
    noSkippedRows(),
    new MergedFeatures(names),
    new Map<number, Map<string, number>>(),
  ];
  const [labelSample, bucketed]: [[number, number][], number[]] = [[], []];
  let [heldOut, unit] = [0, 0];
  let label: LabelProfile | undefined;
  for await (const bytes of readAhead(units, 16, (each) => place.store.read(profileAddress(job, each, position)))) {
    const { header, attachments } = unpack<Profile>(bytes);
    label = label ? mergeLabelProfiles(label, header.label) : header.label;
    addSkipped(skipped, header.skipped);
    heldOut += header.heldOut;
    const pairs = asDoubles(attachments[attachments.length - 1]);
    for (let at = 0; at < pairs.length; at += 2) labelSample.push([pairs[at], pairs[at + 1]]);
    features.add(header.features, attachments);
    if (!header.words) bucketed.push(unit);
    for (const [feature, counts] of header.words ?? []) {
      if (!words.has(feature)) words.set(feature, new Map());
      addCounts(words.get(feature) as Map<string, number>, counts);
    }
    unit++;
  }
  return { label: label as LabelProfile, skipped, heldOut, labelSample, features, words, bucketed };
}

/** By feature, or undefined if the lanes have to add up buckets of words first. */
async function dictionariesOf(
  place: Workplace,
  { job, position }: Cursor,
  plan: TrainPlan,
  layout: Layout,
  { words, bucketed }: Profiles,
): Promise<Map<number, Dictionary> | undefined> {
  if (position.stage === "reduce") return joinDictionaries(place, job, position);
  if (bucketed.length === 0) {
    const whole = (counts: Map<string, number>): Dictionary =>
      new Dictionary(plan.learning.maxCategories).add({ distinct: counts.size, words: [...counts] });
    return new Map(Array.from(words, ([feature, counts]) => [feature, whole(counts)]));
  }
  await place.store.write(wordsAddress(job, position, "others"), packWords(plan, layout, [...words]));
  await place.store.write(sourcesAddress(job, position), toJson([...bucketed, "others"]));
  return undefined;
}

/** ChooseBins: decides the task, each column's type, the cuts and dictionaries, and how the work is divided. */
export async function chooseBins(place: Workplace, cursor: Cursor): Promise<Cursor> {
  const { job, position } = cursor;
  const plan = await readPlan<TrainPlan>(place, job);
  const layout = await readLayout(place, job);
  const roles = rolesOf(plan, layout);
  const merged = await mergeProfiles(place, cursor, layout, roles.features);
  const { label, skipped, heldOut, labelSample } = merged;
  const rows = layout.rows.data - skipped.count;
  if (rows === 0) throw new InputError(`Every row of ${plan.data} is bad. The first is ${skipped.reasons[0]}`);

  const known = await readRecount(place, job, position);
  const skipping = plan.reading.badRows === "skip";
  const { profiles } = merged.features;
  const recount =
    (skipping && hasStrayLabels(plan, label, rows)) || hasLabelsOutOfRange(plan, roles, label)
      ? { ...known, numericLabel: true }
      : (recountFor(profiles, known, skipping) ?? resampleFor(plan, layout, profiles, known));
  if (recount) {
    const pass = position.pass + 1;
    await place.store.write(recountAddress(job, pass), toJson(recount));
    return { ...cursor, next: "Profile", position: { round: 0, pass } };
  }

  const initial = await readInitialModel(place, job, plan);
  const { classes, summary } = judgeLabels(plan, roles, label, rows - heldOut, initial?.classes);
  if (plan.learning.validationFraction && heldOut === 0)
    throw new InputError(`Option validationFraction holds out no row of ${plan.data}.`);
  const dictionaries = await dictionariesOf(place, cursor, plan, layout, merged);
  if (!dictionaries) {
    const lanes = busyLanes(plan.capacity, dictionaryUnits(plan, layout));
    return { ...cursor, next: "Profile", position: { ...position, stage: "reduce" }, lanes };
  }

  const earlierTypes = new Map(
    initial ? namesInData(initial, plan, roles.features).map((name, at) => [name, initial.features[at].type]) : [],
  );
  const declared = new Set([...roles.categorical, ...known.text]);
  const warnings = [...known.warnings];
  const binned = profiles.map((profile, at): BinnedFeature => {
    const column = { profile, sample: merged.features.sampleOf(at), dictionary: dictionaries.get(at) };
    warnings.push(...columnWarnings(column, rows, declared.has(profile.name)));
    return binColumn(place.kernels, column, plan, { rows, features: profiles.length }, earlierTypes.get(profile.name));
  });
  const features = chooseStorage(binned, plan, rows);
  if (initial) joinSchemas(initial, plan, schemaOf(features));
  const problem = poseProblem(place.kernels, plan, layout, {
    features,
    classes,
    labels: summary,
    labelSample,
    initial,
  });
  warnings.push(...skippedWarnings(skipped, "row"), ...precisionWarnings(summary, problem));
  const columns = features.map((feature, at): ColumnSummary => {
    const isCategory = feature.type === "category";
    return {
      name: feature.name,
      type: feature.type,
      missing: profiles[at].count("missing") + (isCategory ? 0 : profiles[at].count("placeholder")),
      bins: binsOf(feature) - 1,
      rareCategories: (isCategory && (dictionaries.get(at)?.distinct ?? 0) - feature.categories.length) || undefined,
    };
  });
  await writeStudy(
    place,
    job,
    { problem, classes, label: roles.label, dateOrder: known.dateOrder, skipped, heldOut, warnings },
    columns,
  );
  const lanes = busyLanes(plan.capacity, layout.partitions.length);
  return { ...cursor, next: "Encode", position: { round: 0, pass: 0 }, lanes, notes: warnings };
}
