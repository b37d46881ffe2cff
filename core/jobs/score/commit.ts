import { csvCell } from "../../table/delimited-writer.js";
import { readBudget } from "../capacity.js";
import type { Cursor } from "../cursor.js";
import { fromJson, toJson } from "../envelope.js";
import { readAhead } from "../read-ahead.js";
import { readLayout } from "../scan/layout.js";
import { readPlan } from "../scan/scan-plan.js";
import { within } from "../store.js";
import { unseenWarnings } from "../unseen.js";
import type { Workplace } from "../workplace.js";
import type { ScorePlan } from "./plan.js";
import { type Scored, scoredAddress, scoresAddress } from "./predict-step.js";

export interface ScoreResult {
  readonly output: string;
  readonly rows: number;
  /** The SHA-256 of the `model.json` that was used. */
  readonly modelHash: string;
  /** By column: the cells with a category that training did not see, which are scored as missing. */
  readonly unseenCategories: Readonly<Record<string, number>>;
  readonly skippedFiles: readonly string[];
  readonly warnings: readonly string[];
}

export const scoreResultAddress = (job: string): string => within(job, "result.json");

/** Commit: joins the partitions' scores, in row order, under one header. */
export async function commit(place: Workplace, cursor: Cursor): Promise<Cursor> {
  const { store } = place;
  const { job, output } = cursor;
  const plan = await readPlan<ScorePlan>(place, job);
  const layout = await readLayout(place, job);
  const unseen = plan.scoredColumns.map(() => 0);
  const ranges: { address: string; start: number; end: number }[] = [];
  const step = readBudget(plan.capacity);
  const parts = readAhead(layout.partitions.keys(), 16, async (unit) => ({
    address: scoresAddress(job, unit),
    ...fromJson<Scored>(await store.read(scoredAddress(job, unit))),
  }));
  for await (const { address, bytes, unseen: cells } of parts) {
    for (const feature of unseen.keys()) unseen[feature] += cells[feature];
    for (let start = 0; start < bytes; start += step)
      ranges.push({ address, start, end: Math.min(bytes, start + step) });
  }

  async function* joined(): AsyncGenerator<Uint8Array> {
    yield Buffer.from(`${plan.header.map(csvCell).join(",")}\n`);
    yield* readAhead(ranges, 4, ({ address, ...range }) => store.read(address, range));
  }
  await store.write(output, joined());

  const features = plan.scoredColumns.map((name) => ({ name }));
  const result: ScoreResult = {
    output,
    rows: layout.rows.data,
    modelHash: plan.modelHash,
    unseenCategories: Object.fromEntries(
      features.flatMap(({ name }, at) => (unseen[at] > 0 ? [[name, unseen[at]]] : [])),
    ),
    skippedFiles: plan.skipped,
    warnings: unseenWarnings(features, unseen, "cell"),
  };
  await store.write(scoreResultAddress(job), toJson(result));
  return { ...cursor, next: "Done", lanes: [], notes: result.warnings.slice(0, 20) };
}
