import type { ColumnBins } from "../../bins/column-bins.js";
import { Dictionary } from "../../bins/dictionary.js";
import { InputError } from "../../errors.js";
import type { LabelSummary } from "../../learn/objectives.js";
import type { Cursor, Position } from "../cursor.js";
import { readManifestCopy } from "../encoded/manifest.js";
import { asDoubles, toJson, unpack } from "../envelope.js";
import { readAhead } from "../read-ahead.js";
import { addSkipped, noSkippedRows, requireGoodRows, type SkippedRows } from "../scan/bad-rows.js";
import type { Layout } from "../scan/layout.js";
import type { Workplace } from "../workplace.js";
import { binColumn } from "./bin-column.js";
import { resampleFor } from "./bin-sample.js";
import { type Recount, recountFor } from "./column-types.js";
import { columnWarnings } from "./column-warnings.js";
import { addCounts, joinDictionaries, packWords, sourcesAddress, wordsAddress } from "./dictionary-step.js";
import { MergedFeatures } from "./feature-profiler.js";
import { namesInData, readInitialModel } from "./initial-model.js";
import {
  hasLabelsOutOfRange,
  hasStrayLabels,
  judgeLabels,
  type LabelProfile,
  mergeLabelProfiles,
} from "./label-profile.js";
import type { TrainPlan } from "./plan.js";
import { type Profile, profileAddress, readRecount, recountAddress } from "./profile-step.js";
import { rolesOf } from "./roles.js";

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

/** What Profile has found in all training rows. */
export interface Findings extends Pick<Profiles, "skipped" | "heldOut" | "labelSample"> {
  readonly rows: number;
  readonly classes?: readonly string[];
  readonly labels: LabelSummary;
  /** In the order of the roles' features. */
  readonly columns: readonly ColumnBins[];
  /** The rows that their counts are of, and their missing cells if those are other rows. */
  readonly countedRows: number;
  readonly missingCells?: readonly number[];
  readonly known: Recount;
  readonly warnings: readonly string[];
}

async function encodedBinsOf(
  place: Workplace,
  job: string,
  names: readonly string[],
  known: Recount,
): Promise<Pick<Findings, "columns" | "countedRows" | "missingCells" | "known" | "warnings">> {
  const { features, countedRows, missingCells, warnings, reading } = await readManifestCopy(place, job, "data");
  const positions = new Map(features.map(({ name }, at) => [name, at]));
  const used = names.map((name) => positions.get(name) as number);
  return {
    columns: used.map((at) => features[at]),
    missingCells: missingCells && used.map((at) => missingCells[at]),
    known: { ...known, dateOrder: reading.dateOrder },
    ...{ countedRows, warnings },
  };
}

/** Decides the task, each column's type, and the cuts and dictionaries; or where the lanes have to go on first. */
export async function findBins(
  place: Workplace,
  cursor: Cursor,
  plan: TrainPlan,
  layout: Layout,
): Promise<Findings | { readonly again: Position }> {
  const { job, position } = cursor;
  const roles = rolesOf(plan, layout);
  const merged = await mergeProfiles(place, cursor, layout, plan.encoded ? [] : roles.features);
  const { label, skipped, heldOut, labelSample } = merged;
  const rows = requireGoodRows(plan.data, layout.rows.data, skipped);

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
    return { again: { round: 0, pass } };
  }

  const initial = await readInitialModel(place, job, plan);
  const { classes, summary: labels } = judgeLabels(plan, roles, label, rows - heldOut, initial?.classes);
  if (plan.learning.validationFraction && heldOut === 0)
    throw new InputError(`Option validationFraction holds out no row of ${plan.data}.`);
  const ofLabels = { rows, skipped, heldOut, labelSample, classes, labels };
  if (plan.encoded) return { ...ofLabels, ...(await encodedBinsOf(place, job, roles.features, known)) };
  const dictionaries = await dictionariesOf(place, cursor, plan, layout, merged);
  if (!dictionaries) return { again: { ...position, stage: "reduce" } };

  const earlierTypes = new Map(
    initial ? namesInData(initial, plan, roles.features).map((name, at) => [name, initial.features[at].type]) : [],
  );
  const declared = new Set([...roles.categorical, ...known.text]);
  const warnings = [...known.warnings];
  const columns = profiles.map((profile, at) => {
    const column = { profile, sample: merged.features.sampleOf(at), dictionary: dictionaries.get(at) };
    warnings.push(...columnWarnings(column, rows, declared.has(profile.name)));
    return binColumn(place.kernels, column, plan, profiles.length, earlierTypes.get(profile.name));
  });
  return { ...ofLabels, columns, countedRows: rows, known, warnings };
}
