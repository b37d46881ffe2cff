import { storageOf } from "../../bins/features.js";
import { OBJECTIVES } from "../../learn/objectives.js";
import { formatModel } from "../../model/format.js";
import { type Call, type Cursor, resultAddress } from "../cursor.js";
import { fromJson, sha256, toJson } from "../envelope.js";
import { commitModel } from "../model-folder.js";
import { readAhead } from "../read-ahead.js";
import type { ReadingFile } from "../reading-file.js";
import { addSkipped, noSkippedRows, type SkippedRows, skippedWarnings } from "../scan/bad-rows.js";
import { describeDialects, type Layout } from "../scan/layout.js";
import { bookStage } from "../stages.js";
import { unseenWarnings } from "../unseen.js";
import { dollarsFor } from "../usage.js";
import type { Workplace } from "../workplace.js";
import { assembleModel } from "./assemble-model.js";
import { type ValidationNote, validationNoteAddress } from "./encode-step.js";
import { readJob } from "./job-view.js";
import { outcomeOf } from "./outcome.js";
import { type TrainPlan, unfinishedAddress } from "./plan.js";
import { trainingReport } from "./report.js";
import type { TrainResult } from "./result.js";
import { rolesOf } from "./roles.js";
import { readColumns, readStudy, type Study } from "./study.js";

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
    for (const [feature, cells] of Object.entries(note.unseen)) unseen[Number(feature)] += cells;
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
  const view = await readJob(place, job);
  const { plan, layout } = view;
  const study = await readStudy(place, job);
  const outcome = await outcomeOf(place, view, cursor, call);
  if (typeof outcome === "number") return { ...cursor, lanes: [], draft: { id: "", parts: outcome } };
  const { history, kept, bestRound, restoreParts } = outcome;
  const { round: rounds, nodes, trainingLoss, validationLoss, outOfBagLoss, metrics } = kept;
  const model = assembleModel(plan, study, outcome.trees);
  const text = formatModel(model);
  const modelHash = sha256(text);
  const { notes, skipped } = await validationNotes(place, job, layout, study);

  const {
    features,
    division: { parallel, ranges, reason },
  } = study.problem;
  const usage = call.usage?.();
  const run: TrainResult = {
    modelHash,
    output,
    algorithm: model.algorithm,
    task: model.task,
    classes: model.classes,
    rows: study.problem.rows,
    validationRows: layout.rows.validation - skipped.count + study.heldOut,
    rounds,
    nodes,
    bestRound,
    stoppedEarly: history[history.length - 1].round < plan.learning.trees,
    metric: OBJECTIVES[model.objective].lossName,
    trainingLoss,
    validationLoss,
    outOfBagLoss,
    metrics,
    warnings: [...layout.warnings, ...study.warnings, ...notes],
    seconds: (Date.now() - cursor.startedAt) / 1000,
    stages: bookStage(cursor, "Evaluate", usage),
    usage: usage && { ...usage, dollars: dollarsFor(usage) },
    partitions: layout.partitions.filter(({ set }) => set === "data").length,
    division: {
      parallel,
      reducers: parallel === "data" ? ranges.length : 1,
      shards: parallel === "feature" ? ranges.length : 1,
      sparseFeatures: features.length - storageOf(features).dense.length,
      reason,
    },
    files: plan.files.length,
    skippedFiles: plan.skipped,
    skippedRows: study.skipped,
    skippedValidationRows: skipped,
    dialects: describeDialects(layout, study.dateOrder),
    columns: await readColumns(place, job),
    history,
  };
  const reading = readingFile(plan, layout, study, modelHash);
  const report = plan.report ? await trainingReport(place, view, model, run, outcome.shown) : undefined;
  await commitModel(place.store, output, text, { reading, run, report }, restoreParts);
  await place.store.write(resultAddress(job), toJson(run));
  await place.store.remove(unfinishedAddress(plan.work, output));
  const progress = {
    round: rounds,
    of: plan.learning.trees,
    level: 0,
    loss: validationLoss ?? outOfBagLoss ?? trainingLoss,
    nodes,
  };
  return { ...cursor, next: "Done", lanes: [], draft: undefined, notes, progress };
}
