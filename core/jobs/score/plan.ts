import { InputError } from "../../errors.js";
import type { ModelFile } from "../../model/format.js";
import { type ModelScoreOptions, positiveOf } from "../../model/scorer.js";
import { ColumnIndex } from "../../table/columns.js";
import { formatOfName, type OutputTable } from "../../table/output-table.js";
import type { Engine } from "../capacity.js";
import type { Cursor } from "../cursor.js";
import { sha256 } from "../envelope.js";
import { readingOptions } from "../options/reading.js";
import type { ScoreJob } from "../options/score.js";
import { refuseOverwriting } from "../overwriting.js";
import { type ReadingFile, readReadingFile } from "../reading-file.js";
import { listInputs, withAllFolders } from "../scan/inputs.js";
import { distinctHeaders, type Layout } from "../scan/layout.js";
import { resolveReading } from "../scan/reading-options.js";
import type { ScanPlan } from "../scan/scan-plan.js";
import { type Store, within } from "../store.js";
import { StoredModel } from "../stored-model.js";
import { scanOf, startJob } from "../table-job.js";
import { refuseReplacingData } from "./earlier-scores.js";
import { scoreHeader } from "./score-table.js";
import { modelCopyAddress } from "./scoring-queue.js";

export interface ScorePlan extends ScanPlan {
  readonly kind: "score";
  readonly data: string;
  readonly keep: readonly string[];
  readonly scores: OutputTable;
  readonly scoring: ModelScoreOptions;
  readonly model: { readonly address: string; readonly hash: string };
}

/** A folder, or a bucket alone, gets a file of this name. */
export function scoresFile({ output, outputFormat = "csv" }: ScoreJob): string {
  return /\/$|^s3:\/\/[^/]+$/.test(output) ? within(output, `scores.${outputFormat}`) : output;
}

export function scoresTable(model: ModelFile, job: ScoreJob): OutputTable {
  const { outputFormat: format = formatOfName(scoresFile(job)), keep, escapeFormulas } = job;
  return { format, columns: scoreHeader(model, keep, job), escapeFormulas };
}

/** What the training data says about files that do not say it themselves. */
export function expectations(
  model: ModelFile,
  trained: ReadingFile | undefined,
  given: readonly string[] | undefined,
): Pick<ScanPlan, "expected" | "fallback"> {
  const columns = model.features.map(({ name }) => name);
  const all = given ?? trained?.columns ?? (columns.length === 1 ? columns : undefined);
  const wanted = new Set(columns);
  const features = all?.filter((name) => wanted.has(name));
  const without = (...names: unknown[]): string[] => (all ?? []).filter((name) => !names.includes(name));
  const orders = all && features && [all, without(model.label), without(model.label, trained?.weight), features];
  const { format, decimalMark, dateOrder, encoding } = trained ?? {};
  return {
    expected: { columns, orders, scoring: true, format },
    fallback: {
      decimalMark,
      dateOrder,
      features,
      codePage: encoding?.toLowerCase().startsWith("utf") ? undefined : encoding,
    },
  };
}

export async function planScoring(store: Store, engine: Engine, options: ScoreJob, from: Cursor): Promise<Cursor> {
  const { data, keep, threshold, positive, margins, leaves, contributions } = options;
  const { address, text, file: model, partAddresses } = await StoredModel.open(store, options.model);
  const modelHash = sha256(text);
  const output = scoresFile(options);
  const inputs = await listInputs(store, data, "data", output);
  await refuseOverwriting(store, [address, ...partAddresses, ...inputs.files.map((file) => file.address)], [output]);
  const scores = scoresTable(model, options);
  if (inputs.files[0].address !== data) await refuseReplacingData(store, inputs, output, scores);
  const scoring = { threshold, positive, margins, leaves, contributions };
  positiveOf(model, scoring);
  const { reading } = await resolveReading(store, readingOptions(options));
  const plan: ScorePlan = {
    kind: "score",
    ...scanOf(engine, options, withAllFolders(inputs)),
    reading: { ...reading, missing: reading.missing ?? model.missing },
    ...expectations(model, await readReadingFile(store, address, modelHash), reading.columnNames),
    data,
    keep,
    scores,
    scoring,
    model: { address, hash: modelHash },
  };
  return startJob(store, engine, plan, from, output, (job) => store.write(modelCopyAddress(job), Buffer.from(text)));
}

/** A file with a header and no rows is fine, and gets scores of the same kind. */
export function checkScoredTable(plan: ScorePlan, layout: Layout): void {
  if (layout.files.length === 0) throw new InputError(`${plan.data} has no header and no rows.`);
  for (const { file, columns } of distinctHeaders(layout, "data")) {
    const index = new ColumnIndex(file, columns, plan.expected.columns);
    for (const name of plan.expected.columns) index.require(name, "a feature of the model");
    for (const name of plan.keep) index.requireAny(name, "named in `keep`");
  }
}
