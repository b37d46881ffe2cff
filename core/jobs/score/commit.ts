import { InputError } from "../../errors.js";
import { tableWriter } from "../../table/table-writer.js";
import { readBudget } from "../capacity.js";
import type { Call, Cursor } from "../cursor.js";
import { fromJson } from "../envelope.js";
import { readAhead } from "../read-ahead.js";
import { addSkipped, noSkippedRows, skippedWarnings } from "../scan/bad-rows.js";
import { readLayout } from "../scan/layout.js";
import { readPlan } from "../scan/scan-plan.js";
import { ChangedObject, type Entry, type Store } from "../store.js";
import { finishJob, type TableReport, tableReport } from "../table-job.js";
import { unseenWarnings } from "../unseen.js";
import type { Workplace } from "../workplace.js";
import { deliver, type Section } from "./deliver.js";
import type { ScorePlan } from "./plan.js";
import { type Scored, scoredAddress, scoresAddress } from "./predict-step.js";

export interface ScoreResult extends TableReport {
  readonly output: string;
  readonly rows: number;
  /** The SHA-256 of the `model.json` that was used. */
  readonly modelHash: string;
  /** By column: the cells with a category that training did not see, which are scored as missing. */
  readonly unseenCategories: Readonly<Record<string, number>>;
}

async function areCurrent(store: Store, files: readonly Entry[]): Promise<boolean> {
  const checks = readAhead(files, 32, async ({ address, version }) => (await store.stat(address))?.version === version);
  for await (const current of checks) if (!current) return false;
  return true;
}

/**
 * Commit: joins the partitions' scores, in row order, under one header. The output's version is read before the
 * input is checked, and must still be there at the write, so scores of an older input never replace a newer one's.
 */
export async function commit(place: Workplace, cursor: Cursor, { deadline }: Call): Promise<Cursor> {
  const { store } = place;
  const { job, output } = cursor;
  const plan = await readPlan<ScorePlan>(place, job);
  const layout = await readLayout(place, job);
  const features = plan.expected.columns.map((name) => ({ name }));
  const writer = await tableWriter(plan.scores);
  const [unseen, skipped] = [features.map(() => 0), noSkippedRows()];
  const stretches: Scored["stretches"] = [];
  const sections: Section[] = [writer.opening()];
  for await (const stored of readAhead(layout.partitions.keys(), 16, (unit) => store.read(scoredAddress(job, unit)))) {
    const scored = fromJson<Scored>(stored);
    for (const [feature, cells] of Object.entries(scored.unseen)) unseen[Number(feature)] += cells;
    addSkipped(skipped, scored.skipped);
    stretches.push(...scored.stretches);
    sections.push({
      address: scoresAddress(job, sections.length - 1),
      length: scored.stretches.reduce((sum, { bytes }) => sum + bytes, 0),
    });
  }
  sections.push(writer.closing(stretches));

  const condition = async (): Promise<{ replacing: string | null } | undefined> => {
    const replacing = (await store.stat(output))?.version ?? null;
    return (await areCurrent(store, plan.files)) ? { replacing } : undefined;
  };
  const again: Cursor = { ...cursor, next: "Predict", lanes: [] };
  try {
    const outcome = await deliver(store, cursor, {
      sections,
      readBytes: readBudget(plan.capacity),
      deadline,
      condition,
    });
    if (outcome === false)
      throw new InputError(`${plan.data} was changed or removed while it was being scored. Run the job again.`);
    if (outcome !== true) return { ...again, draft: outcome };
  } catch (error) {
    if (error instanceof ChangedObject && error.address === output) return { ...again, draft: undefined };
    throw error;
  }

  const notes = [...unseenWarnings(features, unseen, "cell"), ...skippedWarnings(skipped, "row")];
  const result: ScoreResult = {
    output,
    rows: layout.rows.data - skipped.count,
    modelHash: plan.model.hash,
    unseenCategories: Object.fromEntries(
      features.flatMap(({ name }, at) => (unseen[at] > 0 ? [[name, unseen[at]]] : [])),
    ),
    ...tableReport(plan, layout, skipped, notes),
  };
  return { ...(await finishJob(place, cursor, result, notes)), rows: result.rows };
}
