import { quote } from "../../errors.js";
import { conclude, rankedWeights } from "../../evaluate/conclude.js";
import type { Evaluation, SampledRow } from "../../evaluate/evaluation.js";
import type { Sweep } from "../../evaluate/ranking.js";
import { type LabelRange, meanLabel, NO_LABELS } from "../../evaluate/regression.js";
import { Tally } from "../../evaluate/tally.js";
import { allColumns } from "../../table/dialect.js";
import type { Call, Cursor } from "../cursor.js";
import { asDoubles, fromJson, toJson, unpack } from "../envelope.js";
import { readAhead } from "../read-ahead.js";
import { addSkipped, noSkippedRows, requireGoodRows, type SkippedRows, skippedWarnings } from "../scan/bad-rows.js";
import { type Layout, readLayout } from "../scan/layout.js";
import { readPlan } from "../scan/scan-plan.js";
import { bookStage } from "../stages.js";
import { finishJob, nextMap, type TableJob, tableReport, unitAddress } from "../table-job.js";
import { unseenWarnings } from "../unseen.js";
import { dollarsFor } from "../usage.js";
import type { Workplace } from "../workplace.js";
import { FIRST_LOOK, type FirstLook, firstLook } from "./first-look.js";
import { writeEvaluation } from "./outputs.js";
import { checkEvaluatedTable, type EvaluatePlan } from "./plan.js";
import { evaluationReport } from "./report.js";
import type { EvaluateResult } from "./result.js";
import {
  type Brief,
  RANGE_ROWS,
  rangeBounds,
  readBrief,
  SECOND_LOOK,
  type SecondLook,
  secondLook,
  unitsOfBrief,
  writeBrief,
} from "./second-look.js";
import { knownSetup, readSetup, setupAddress, surveyedSetup } from "./setup.js";
import { mergeSurveys, SURVEY, surveyUnit } from "./survey.js";

interface FirstLooks {
  readonly tally: Tally;
  readonly range: LabelRange;
  readonly runs: (readonly number[])[];
  readonly fences: Float64Array;
  readonly probes: Float64Array;
  readonly sample: SampledRow[];
  readonly unseen: number[];
  readonly skipped: SkippedRows;
}

async function mergeFirstLooks(place: Workplace, job: string, { partitions }: Layout): Promise<FirstLooks> {
  const merged = { tally: new Tally(place.kernels), range: NO_LABELS, skipped: noSkippedRows() };
  const [looks, fences, probes, unseen]: [FirstLook[], Uint8Array[], Uint8Array[], number[]] = [[], [], [], []];
  const stored = readAhead(partitions.keys(), 16, (unit) => place.store.read(unitAddress(job, unit, FIRST_LOOK)));
  for await (const bytes of stored) {
    const { header: look, attachments } = unpack<FirstLook>(bytes);
    merged.tally.merge(look.tally);
    merged.range = [Math.min(merged.range[0], look.range[0]), Math.max(merged.range[1], look.range[1])];
    addSkipped(merged.skipped, look.skipped);
    for (const [feature, cells] of Object.entries(look.unseen)) unseen[+feature] = (unseen[+feature] ?? 0) + cells;
    looks.push({ ...look, tally: {} });
    fences.push(attachments[0].slice());
    probes.push(attachments[1].slice());
  }
  const joined = (parts: Uint8Array[]): Float64Array => asDoubles(new Uint8Array(Buffer.concat(parts)));
  return {
    ...merged,
    unseen,
    runs: looks.map(({ runs }) => runs),
    sample: looks.flatMap(({ sample }) => sample),
    fences: joined(fences),
    probes: joined(probes),
  };
}

function notesOn({ expected, model, weight }: EvaluatePlan, layout: Layout, { unseen, skipped }: FirstLooks): string[] {
  const unused = allColumns(layout.dialects[0]).find((name) => weight === undefined && name === model?.weight);
  return [
    ...unseenWarnings(
      expected.columns.map((name) => ({ name })),
      unseen,
      "cell",
    ),
    ...skippedWarnings(skipped, "row"),
    ...(unused ? [`Every row counts once. To weight them as in training, set \`weight\` to ${quote(unused)}.`] : []),
  ];
}

async function publish(
  place: Workplace,
  cursor: Cursor,
  call: Call,
  evaluation: Evaluation,
  first: FirstLooks,
): Promise<Cursor> {
  const { job, output } = cursor;
  const plan = await readPlan<EvaluatePlan>(place, job);
  const layout = await readLayout(place, job);
  const notes = notesOn(plan, layout, first);
  const usage = call.usage?.();
  const result: EvaluateResult = {
    ...evaluation.figures,
    data: plan.data,
    label: plan.label,
    score: plan.score,
    modelHash: plan.model?.hash,
    weight: plan.weight,
    output: output || undefined,
    seconds: (Date.now() - cursor.startedAt) / 1000,
    stages: bookStage(cursor, "Predict", usage),
    usage: usage && { ...usage, dollars: dollarsFor(usage) },
    ...tableReport(plan, layout, first.skipped, notes),
  };
  const { store } = place;
  if (output)
    await writeEvaluation(
      store,
      output,
      result,
      evaluation,
      await evaluationReport(store, job, plan, result, evaluation),
    );
  return finishJob(place, cursor, result, notes);
}

async function reduce(place: Workplace, cursor: Cursor, call: Call): Promise<Cursor> {
  const { job, position } = cursor;
  const plan = await readPlan<EvaluatePlan>(place, job);
  const layout = await readLayout(place, job);
  if (position.round === SURVEY.round) {
    await place.store.write(setupAddress(job), toJson(surveyedSetup(plan, await mergeSurveys(place, job, layout))));
    return nextMap(cursor, plan, FIRST_LOOK, layout.partitions.length);
  }

  const { question } = await readSetup(place, job, plan, layout);
  const first = await mergeFirstLooks(place, job, layout);
  const { tally, runs, fences, sample, skipped } = first;
  const rows = requireGoodRows(plan.data, layout.rows.data, skipped);
  const [totals, mean] = [rankedWeights(tally, question), meanLabel(tally, first.range)];
  const brief: Brief = { runs, mean, totals, fences, bounds: rangeBounds(first.probes, totals ? rows : 0) };
  const units = totals || question.kind === "regression" ? unitsOfBrief(brief) : 0;
  const isMapped = units > 0 && rows > RANGE_ROWS;
  if (isMapped && position.round === FIRST_LOOK.round) {
    await writeBrief(place, job, brief);
    return nextMap(cursor, plan, SECOND_LOOK, units);
  }

  const sweeps: Sweep[] = [];
  const looks = readAhead(Array(units).keys(), 16, async (unit) =>
    isMapped
      ? fromJson<SecondLook>(await place.store.read(unitAddress(job, unit, SECOND_LOOK)))
      : secondLook(place, job, brief, unit),
  );
  for await (const look of looks) {
    if ("sweep" in look) sweeps.push(look.sweep);
    else tally.merge(look.tally);
  }
  return publish(place, cursor, call, conclude(question, { tally, rows, mean, sweeps, sample }), first);
}

export const EVALUATE: TableJob<EvaluatePlan> = {
  start(plan, layout) {
    checkEvaluatedTable(plan, layout);
    return knownSetup(plan, layout) ? FIRST_LOOK : SURVEY;
  },
  units: async (place, job, { round }) =>
    round === SECOND_LOOK.round
      ? unitsOfBrief(await readBrief(place, job))
      : (await readLayout(place, job)).partitions.length,
  address: unitAddress,
  async work(place, job, unit, { round }) {
    if (round === SECOND_LOOK.round) return toJson(await secondLook(place, job, await readBrief(place, job), unit));
    return round === SURVEY.round ? surveyUnit(place, job, unit) : firstLook(place, job, unit);
  },
  reduce,
};
