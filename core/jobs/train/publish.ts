import type { Losses } from "../../learn/booster.js";
import { OBJECTIVES } from "../../learn/objectives.js";
import { formatModel, type ModelFile } from "../../model/format.js";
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
import { assembleModel } from "./assemble-model.js";
import { type ValidationNote, validationNoteAddress } from "./encode-step.js";
import { readInitialModel } from "./initial-model.js";
import { Journal } from "./journal.js";
import { type TrainPlan, unfinishedAddress } from "./plan.js";
import { absorbResults } from "./reducer.js";
import { rolesOf } from "./roles.js";
import { type RoundReport, roundReport } from "./round-report.js";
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
  /** That this run added to the model. */
  readonly rounds: number;
  /** By the monitored validation metric. */
  readonly bestRound?: number;
  readonly stoppedEarly: boolean;
  /** What every loss here is. */
  readonly metric: string;
  readonly trainingLoss: number | null;
  readonly validationLoss: number | null;
  readonly metrics?: RoundReport["metrics"];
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
  readonly history: readonly (RoundReport & { readonly learningRate: number })[];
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
  const { losses, schedule } = (await absorbResults(place, cursor)).booster.latest;
  const journal = await (await Journal.open(place.store, plan.journal)).read(0, cursor.position.round);
  const grown = journal.filter(({ trees }) => trees.length > 0);
  const history = grown.map((round, at) => ({
    ...roundReport(at + 1, at + 1 < grown.length ? grown[at + 1].lossesBefore : (losses as Losses)),
    learningRate: round.schedule.learningRate,
  }));
  const rounds = grown.slice(0, plan.learning.keepBest ? schedule.best?.rounds : undefined);
  const { trainingLoss, validationLoss, metrics } = history[rounds.length - 1];
  const model = assembleModel(plan, study, rounds, await readInitialModel(place, job, plan));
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
    validationRows: layout.rows.validation - skipped.count + study.heldOut,
    rounds: rounds.length,
    bestRound: schedule.best?.rounds,
    stoppedEarly: grown.length < plan.learning.trees,
    metric: OBJECTIVES[model.objective].lossName,
    trainingLoss,
    validationLoss,
    metrics,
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
    history,
  };
  const reading = readingFile(plan, layout, study, modelHash);
  await commitModel(place.store, output, text, { "reading.json": reading, "run.json": run });
  await place.store.write(resultAddress(job), toJson(run));
  await place.store.remove(unfinishedAddress(plan.work, output));
  const progress = {
    round: rounds.length,
    of: plan.learning.trees,
    level: 0,
    loss: validationLoss ?? trainingLoss,
  };
  return { ...cursor, next: "Done", lanes: [], notes, progress };
}
