import { InputError, quote } from "../../errors.js";
import { checkModel } from "../../model/check.js";
import type { ModelFile } from "../../model/format.js";
import { ColumnIndex } from "../../table/columns.js";
import { capacityFor, type Engine } from "../capacity.js";
import type { Cursor } from "../cursor.js";
import { keyOf, sha256, toJson } from "../envelope.js";
import { readModelText } from "../model-folder.js";
import type { ScoreJob } from "../options.js";
import { listInputs } from "../scan/inputs.js";
import { distinctHeaders, type Layout } from "../scan/layout.js";
import { planAddress, planScan, type ScanPlan, startIndex } from "../scan/scan-plan.js";
import { type Store, within } from "../store.js";

export interface ScorePlan extends ScanPlan {
  readonly kind: "score";
  readonly data: string;
  readonly keep: readonly string[];
  /** The header of the scores. */
  readonly header: readonly string[];
  readonly scoredColumns: readonly string[];
  readonly modelHash: string;
}

/** A run scores with its own copy, so a model that is replaced meanwhile changes nothing. */
export const modelCopyAddress = (job: string): string => within(job, "model.json");

function headerFor({ classes = [] }: ModelFile, keep: readonly string[]): string[] {
  const header = [...keep, "prediction", ...classes.map((name) => `probability_${name}`)];
  const repeated = header.find((name, at) => header.indexOf(name) < at);
  if (repeated !== undefined)
    throw new InputError(`Option keep would give the scores two columns named ${quote(repeated)}.`);
  return header;
}

export async function planScoring(store: Store, engine: Engine, options: ScoreJob, from: Cursor): Promise<Cursor> {
  const { data, keep } = options;
  const { address, text } = await readModelText(store, options.model);
  const model = checkModel(text, address);
  const output = options.output.endsWith("/") ? within(options.output, "scores.csv") : options.output;
  const inputs = await listInputs(store, data, "data", output);
  if (output === address || inputs.files.some((file) => file.address === output)) {
    throw new InputError(`The scores would overwrite their own input, ${output}.`);
  }
  const plan: ScorePlan = {
    kind: "score",
    ...planScan(capacityFor(engine, options), options.partitions, [inputs]),
    data,
    keep,
    header: headerFor(model, keep),
    scoredColumns: model.features.map(({ name }) => name),
    modelHash: sha256(text),
  };
  const job = within(engine.work, "jobs", keyOf(plan, engine.codeVersion, from.generation));
  await store.write(modelCopyAddress(job), Buffer.from(text));
  await store.write(planAddress(job), toJson(plan));
  return startIndex(from, plan, job, output);
}

/** A file with a header and no rows is fine, and gets scores of the same kind. */
export function checkScoredTable(plan: ScorePlan, layout: Layout): void {
  if (layout.files.length === 0) throw new InputError(`${plan.data} has no header and no rows.`);
  for (const { file, columns } of distinctHeaders(layout, "data")) {
    const index = new ColumnIndex(file, columns);
    for (const name of plan.scoredColumns) index.require(name, "a feature of the model");
    for (const name of plan.keep) index.require(name, "named in `keep`");
  }
}
