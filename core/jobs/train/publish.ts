import type { Losses, Round } from "../../learn/booster.js";
import { OBJECTIVES } from "../../learn/objectives.js";
import { toModelNodes } from "../../learn/tree.js";
import { FORMAT_VERSION, formatModel, type ModelFile } from "../../model/format.js";
import { compareText } from "../../table/text-order.js";
import { type Call, type Cursor, resultAddress } from "../cursor.js";
import { fromJson, sha256, toJson } from "../envelope.js";
import { commitModel } from "../model-folder.js";
import { readAhead } from "../read-ahead.js";
import type { ReadingFile } from "../reading-file.js";
import { addSkipped, noSkippedRows, type SkippedRows, skippedWarnings } from "../scan/bad-rows.js";
import { type DialectSummary, describeDialects, type Layout, readLayout } from "../scan/layout.js";
import { readPlan } from "../scan/scan-plan.js";
import { unseenWarnings } from "../unseen.js";
import { dollarsFor, type Usage } from "../usage.js";
import type { Workplace } from "../workplace.js";
import { type ValidationNote, validationNoteAddress } from "./encode-step.js";
import { Journal } from "./journal.js";
import { type TrainPlan, unfinishedAddress } from "./plan.js";
import { absorbResults } from "./reducer.js";
import { rolesOf } from "./roles.js";
import { type ColumnSummary, readStudy, type Study } from "./study.js";

/** The contents of `run.json`: how a model came about. */
export interface TrainResult {
  /** The SHA-256 of the `model.json` that this describes. */
  readonly modelHash: string;
  readonly output: string;
  readonly task: ModelFile["task"];
  readonly classes?: readonly string[];
  readonly rows: number;
  readonly validationRows: number;
  readonly rounds: number;
  /** What every loss here is. */
  readonly metric: string;
  readonly trainingLoss: number | null;
  readonly validationLoss: number | null;
  readonly warnings: readonly string[];
  readonly seconds: number;
  /** In the cloud: what was counted up to the writing of these files, without calls that failed, and its price. */
  readonly usage?: Usage & { readonly dollars: number };
  readonly partitions: number;
  readonly files: number;
  readonly skippedFiles: readonly string[];
  readonly skippedRows: SkippedRows;
  readonly skippedValidationRows: SkippedRows;
  readonly dialects: readonly DialectSummary[];
  readonly columns: readonly ColumnSummary[];
  /** After each round. */
  readonly history: readonly (Losses & { readonly round: number })[];
}

function assembleModel(plan: TrainPlan, { problem, classes, label }: Study, rounds: readonly Round[]): ModelFile {
  const { task: _asked, ...options } = plan.learning;
  return {
    formatVersion: FORMAT_VERSION,
    algorithm: "boosting",
    task: classes ? "classification" : "regression",
    objective: problem.objective,
    label,
    classes,
    missing: plan.reading.missing,
    options,
    baseMargins: problem.baseMargins,
    features: problem.features
      .map((feature) => (feature.type === "category" ? feature : { name: feature.name, type: feature.type }))
      .sort((a, b) => compareText(a.name, b.name)),
    trees: rounds.flatMap(({ trees }) =>
      trees.map((tree, output) => ({ output, nodes: toModelNodes(tree, problem.features) })),
    ),
  };
}

async function validationNotes(
  place: Workplace,
  job: string,
  layout: Layout,
  { problem }: Study,
): Promise<{ notes: string[]; skipped: SkippedRows }> {
  const units = [...layout.partitions.keys()].filter((unit) => layout.partitions[unit].set === "validation");
  const [unseen, skipped] = [problem.features.map(() => 0), noSkippedRows()];
  for await (const bytes of readAhead(units, 16, (unit) => place.store.read(validationNoteAddress(job, unit)))) {
    const note = fromJson<ValidationNote>(bytes);
    for (const [feature, cells] of note.unseen.entries()) unseen[feature] += cells;
    addSkipped(skipped, note.skipped);
  }
  return {
    notes: [
      ...unseenWarnings(problem.features, unseen, "validation cell"),
      ...skippedWarnings(skipped, "validation row"),
    ],
    skipped,
  };
}

function readingFile(plan: TrainPlan, layout: Layout, study: Study, modelHash: string): ReadingFile {
  const { format, columns, encoding, codePage, decimalMark, dateOrder = study.dateOrder } = layout.dialects[0];
  return {
    modelHash,
    format,
    columns: [...columns],
    weight: rolesOf(plan, layout).weight,
    encoding: codePage ?? encoding,
    decimalMark,
    dateOrder,
  };
}

/** Publish: takes the final losses from Evaluate, and writes the model's folder. */
export async function publish(place: Workplace, cursor: Cursor, call: Call): Promise<Cursor> {
  const { job, output } = cursor;
  const plan = await readPlan<TrainPlan>(place, job);
  const layout = await readLayout(place, job);
  const study = await readStudy(place, job);
  const final = (await absorbResults(place, cursor)).booster.losses as Losses;
  const rounds = await (await Journal.open(place.store, plan.journal)).read(0, cursor.position.round);
  const model = assembleModel(plan, study, rounds);
  const text = formatModel(model);
  const modelHash = sha256(text);
  const { notes, skipped } = await validationNotes(place, job, layout, study);

  const usage = call.usage?.();
  const run: TrainResult = {
    modelHash,
    output,
    task: model.task,
    classes: model.classes,
    rows: study.problem.rows,
    validationRows: layout.rows.validation - skipped.count,
    rounds: rounds.length,
    metric: OBJECTIVES[model.objective].metric,
    trainingLoss: final.training,
    validationLoss: final.validation,
    warnings: [...layout.warnings, ...study.warnings, ...notes],
    seconds: (Date.now() - cursor.startedAt) / 1000,
    usage: usage && { ...usage, dollars: dollarsFor(usage) },
    partitions: layout.partitions.filter(({ set }) => set === "data").length,
    files: plan.files.length,
    skippedFiles: plan.skipped,
    skippedRows: study.skipped,
    skippedValidationRows: skipped,
    dialects: describeDialects(layout, study.dateOrder),
    columns: study.columns,
    history: rounds.map((_, at) => ({ round: at + 1, ...(rounds[at + 1]?.lossesBefore ?? final) })),
  };
  const reading = readingFile(plan, layout, study, modelHash);
  await commitModel(place.store, output, text, { "reading.json": reading, "run.json": run });
  await place.store.write(resultAddress(job), toJson(run));
  await place.store.remove(unfinishedAddress(plan.work, output));
  const progress = {
    round: rounds.length,
    of: plan.learning.trees,
    level: 0,
    loss: final.validation ?? final.training,
  };
  return { ...cursor, next: "Done", lanes: [], notes, progress };
}
