import { InputError, quote } from "../../errors.js";
import { ColumnIndex } from "../../table/columns.js";
import type { Dialect } from "../../table/dialect.js";
import type { Engine } from "../capacity.js";
import type { Cursor } from "../cursor.js";
import { sha256 } from "../envelope.js";
import { REPORT } from "../model-folder.js";
import type { EvaluateJob } from "../options/evaluate.js";
import { readingOptions } from "../options/reading.js";
import { refuseOverwriting } from "../overwriting.js";
import { readReadingFile } from "../reading-file.js";
import { listInputs, withAllFolders } from "../scan/inputs.js";
import { distinctHeaders, type Layout } from "../scan/layout.js";
import { resolveReading } from "../scan/reading-options.js";
import type { ScanPlan } from "../scan/scan-plan.js";
import { expectations } from "../score/plan.js";
import { modelCopyAddress } from "../score/scoring-queue.js";
import { type Store, within } from "../store.js";
import { besideModel, StoredModel } from "../stored-model.js";
import { scanOf, startJob } from "../table-job.js";

export const EVALUATION_FILES = [
  "roc.csv",
  "precision-recall.csv",
  "calibration.csv",
  "confusion.csv",
  "sample.csv",
  REPORT,
  "evaluation.json",
] as const;

export interface EvaluatePlan
  extends ScanPlan,
    Pick<EvaluateJob, "data" | "score" | "weight" | "task" | "positive" | "threshold" | "sampleRows" | "seed"> {
  readonly kind: "evaluate";
  readonly label: string;
  readonly model?: {
    readonly hash: string;
    readonly address: string;
    readonly classes?: readonly string[];
    /** The column that weighted its training rows. */
    readonly weight?: string;
  };
}

function checkOptions({ model, score, task, positive, threshold }: EvaluateJob): void {
  if ((model === undefined) === (score === undefined))
    throw new InputError("Give either a model (--model) or the column that holds the scores (--score).");
  if (task === "regression" && (positive ?? threshold) !== undefined)
    throw new InputError("Options positive and threshold are for classes, and the task is regression.");
}

export async function planEvaluation(store: Store, engine: Engine, job: EvaluateJob, from: Cursor): Promise<Cursor> {
  checkOptions(job);
  const { data, score, weight, task, positive, threshold, sampleRows, seed, output } = job;
  const stored = job.model === undefined ? undefined : await StoredModel.open(store, job.model);
  const { reading, headerFile } = await resolveReading(store, readingOptions(job));
  const label = job.label ?? headerFile?.names[0] ?? stored?.file.label;
  if (label === undefined) throw new InputError("Option label (--label) is required. It names the true values.");
  if (stored?.file.classes && task === "regression")
    throw new InputError(`Option task is regression, and ${stored.address} is a classifier.`);

  const inputs = await listInputs(store, data, "data", output ?? engine.work);
  const own = stored ? [stored.address, besideModel(stored.address, REPORT)] : [];
  await refuseOverwriting(
    store,
    [...inputs.files.map(({ address }) => address), ...own],
    output === undefined ? [] : EVALUATION_FILES.map((name) => within(output, name)),
  );
  const hash = stored ? sha256(stored.text) : "";
  const trained = stored && (await readReadingFile(store, stored.address, hash));
  const plan: EvaluatePlan = {
    kind: "evaluate",
    ...scanOf(engine, job, withAllFolders(inputs)),
    reading: { ...reading, missing: reading.missing ?? stored?.file.missing },
    ...(stored
      ? expectations(stored.file, trained, reading.columnNames)
      : { expected: { columns: [label, score as string] } }),
    ...{ data, label, score, weight, task, positive, threshold, sampleRows, seed },
    model: stored && { hash, address: stored.address, classes: stored.file.classes, weight: trained?.weight },
  };
  return startJob(store, engine, plan, from, output ?? "", async (folder) => {
    if (stored) await store.write(modelCopyAddress(folder), Buffer.from(stored.text));
  });
}

/** libsvm's label has no name of its own. */
export function labelColumn({ label }: EvaluatePlan, index: ColumnIndex, { format }: Pick<Dialect, "format">): number {
  return format === "libsvm" ? 0 : index.requireAny(label, "the label");
}

export function checkEvaluatedTable(plan: EvaluatePlan, layout: Layout): void {
  const { data, model, score, weight, expected } = plan;
  if (layout.rows.data === 0) throw new InputError(`${data} has no rows.`);
  for (const { file, columns, format } of distinctHeaders(layout, "data")) {
    const index = new ColumnIndex(file, columns, expected.columns);
    if (model) for (const name of expected.columns) index.require(name, "a feature of the model");
    const label = labelColumn(plan, index, { format });
    if (score !== undefined && index.requireAny(score, "the score") === label)
      throw new InputError(`Column ${quote(columns[label])} cannot be both the score and the label.`);
    if (weight !== undefined) index.requireAny(weight, "the weight");
  }
}
