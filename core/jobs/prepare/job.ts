import { copyWriter } from "../../table/copy-writer.js";
import type { Call, Cursor } from "../cursor.js";
import { toJson } from "../envelope.js";
import { addSkipped, noSkippedRows, requireGoodRows, skippedWarnings } from "../scan/bad-rows.js";
import { type Layout, readLayout } from "../scan/layout.js";
import { readPlan } from "../scan/scan-plan.js";
import { deliverAll, type Output } from "../score/deliver.js";
import { finishJob, nextMap, readUnits, type TableJob, tableReport, unitAddress } from "../table-job.js";
import type { Workplace } from "../workplace.js";
import { type Copied, copyAddress, copyUnit } from "./copy-step.js";
import { type CopyPlan, checkCopiedTable } from "./plan.js";
import type { PrepareResult } from "./result.js";
import { casesAndControls, numericColumns, type Rule, readRule, ruleAddress, ruleFor } from "./rule.js";
import { formatScaling } from "./scaling.js";
import { columnsToScale, needsSurvey, numericAddress, type Survey, surveyUnit } from "./survey.js";
import { WEIGHT_COLUMN } from "./weight-steps.js";

const SURVEY = { round: 0, pass: 0 };
const COPY = { round: 1, pass: 0 };

const unitsOf = (plan: CopyPlan, { partitions }: Layout, round: number): number =>
  partitions.length * (round === COPY.round ? plan.outputs.length : 1);

async function afterSurvey(place: Workplace, cursor: Cursor, plan: CopyPlan, layout: Layout): Promise<Cursor> {
  const { store } = place;
  const { job, position } = cursor;
  const surveys = await readUnits<Survey>(place, job, position, layout.partitions.length);
  const numeric = plan.savedScaling ? [] : numericColumns(plan, layout, surveys);
  if (numeric.some(({ stray }) => stray)) {
    await store.write(numericAddress(job), toJson(numeric.map(({ column }) => column)));
    return nextMap(cursor, plan, { ...SURVEY, pass: 1 }, surveys.length);
  }
  await store.write(ruleAddress(job), toJson(ruleFor(place, plan, layout, surveys)));
  return nextMap(cursor, plan, COPY, unitsOf(plan, layout, COPY.round));
}

function sideText({ headerFile }: CopyPlan, { scaling }: Rule): string {
  if (scaling || !headerFile) return scaling ? formatScaling(scaling) : "";
  const { names, categorical, ignore } = headerFile;
  const marked = names.map(
    (name) => name + (categorical.includes(name) ? "$" : "") + (ignore.includes(name) || name === "" ? "#" : ""),
  );
  return `${[...marked, WEIGHT_COLUMN].join("\n")}\n`;
}

function detailsOf({ job, sideOutput }: CopyPlan, rule: Rule, copied: readonly Copied[]): Partial<PrepareResult> {
  if (job.command === "binarize") return { positives: copied.reduce((sum, { ones }) => sum + ones, 0) };
  if (job.command === "weight") return { headerOutput: sideOutput };
  if (job.command === "scale")
    return { scaled: rule.scaling?.columns.map(([name]) => name), parametersOutput: sideOutput };
  if (job.command !== "resample") return {};
  const [[cases, controls], { copies }] = [casesAndControls(rule.classes), rule];
  const truePrevalence = cases / (cases + controls);
  return { cases, controls, copies, truePrevalence, prevalence: (copies * cases) / (copies * cases + controls) };
}

async function commit(place: Workplace, cursor: Cursor, call: Call, plan: CopyPlan, layout: Layout): Promise<Cursor> {
  const { job } = cursor;
  const { command, data } = plan.job;
  const rule = await readRule(place, job, plan, layout);
  const writer = await copyWriter(rule.form);
  const partitions = layout.partitions.length;
  const copied = await readUnits<Copied>(place, job, COPY, unitsOf(plan, layout, COPY.round));
  const skipped = noSkippedRows();
  for (const own of copied.slice(0, partitions)) addSkipped(skipped, own.skipped);
  const rows = requireGoodRows(data, layout.rows.data, skipped);

  const shares = plan.outputs.map((_, at) => copied.slice(at * partitions, (at + 1) * partitions));
  const tables = plan.outputs.map((address, at): Output => {
    const sections = shares[at].map(({ stretches }, partition) => ({
      address: copyAddress(job, at * partitions + partition),
      length: stretches.reduce((sum, { bytes }) => sum + bytes, 0),
    }));
    return {
      address,
      sections: [writer.opening(), ...sections, writer.closing(shares[at].flatMap(({ stretches }) => stretches))],
    };
  });
  const side =
    plan.sideOutput === undefined ? [] : [{ address: plan.sideOutput, sections: [Buffer.from(sideText(plan, rule))] }];
  const files = [...side, ...tables];
  const unfinished = await deliverAll(place.store, cursor, plan, files, call);
  if (unfinished) return unfinished;

  const outputs = plan.outputs.map((output, at) => ({
    output,
    rows: shares[at].reduce((sum, own) => sum + own.rows, 0),
  }));
  const notes = [
    ...skippedWarnings(skipped, "row"),
    ...outputs.flatMap(({ output, rows: written }) =>
      written === 0 ? `${output} has no rows: the fraction is too small for ${data}.` : [],
    ),
  ];
  const result: PrepareResult = {
    ...{ command, rows, outputs, written: files.map(({ address }) => address) },
    ...detailsOf(plan, rule, copied),
    ...tableReport(plan, layout, skipped, notes),
  };
  return finishJob(place, cursor, result, notes);
}

export const COPY_JOB: TableJob<CopyPlan> = {
  start(plan, layout) {
    checkCopiedTable(plan, layout);
    columnsToScale(plan, layout);
    return needsSurvey(plan, layout) ? SURVEY : COPY;
  },
  units: async (place, job, { round }) => unitsOf(await readPlan(place, job), await readLayout(place, job), round),
  address: (job, unit, position) => unitAddress(job, unit, position.round === COPY.round ? COPY : position),
  work: (place, job, unit, position) =>
    (position.round === COPY.round ? copyUnit : surveyUnit)(place, job, unit, position),
  async reduce(place, cursor, call) {
    const plan = await readPlan<CopyPlan>(place, cursor.job);
    const layout = await readLayout(place, cursor.job);
    return cursor.position.round === COPY.round
      ? commit(place, cursor, call, plan, layout)
      : afterSurvey(place, cursor, plan, layout);
  },
};
