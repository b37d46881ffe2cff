import type { Cells } from "../../table/output-table.js";
import { tableWriter } from "../../table/table-writer.js";
import { toJson } from "../envelope.js";
import { noSkippedRows, type SkippedRows } from "../scan/bad-rows.js";
import { type RowReading, readPieces } from "../scan/read-rows.js";
import { readPlan } from "../scan/scan-plan.js";
import { within } from "../store.js";
import type { Workplace } from "../workplace.js";
import type { ScorePlan } from "./plan.js";
import { scoreCells } from "./score-table.js";
import { ScoringQueue } from "./scoring-queue.js";

export const scoresAddress = (job: string, unit: number): string => within(job, "scores", unit);
export const scoredAddress = (job: string, unit: number): string => within(job, "scored", `${unit}.json`);

/** Stored once a partition's scores are. */
export interface Scored {
  readonly stretches: { readonly bytes: number; readonly note?: unknown }[];
  /** For each feature, the cells with a category that training did not see. */
  readonly unseen: Record<number, number>;
  readonly skipped: SkippedRows;
}

/** A Parquet row group should not be small, while lines can go out as they come. */
const ROW_GROUP_ROWS = 65536;
const ROW_GROUP_CELLS = 1 << 22;

const joined = (batches: readonly Cells[]): Cells =>
  batches.length === 1
    ? batches[0]
    : batches[0].map((_, column) => batches.flatMap((cells) => [...cells[column]]) as string[]);

/** Predict: scores one partition, a piece at a time. */
export async function predictUnit(place: Workplace, job: string, unit: number): Promise<Uint8Array> {
  const { expected, keep, scores, scoring, model, capacity } = await readPlan<ScorePlan>(place, job);
  const queue = await ScoringQueue.open<string[][]>(place, job, model, capacity, scoring);
  const writer = await tableWriter(scores);
  const scored: Scored = { stretches: [], unseen: {}, skipped: noSkippedRows() };
  const groupRows = scores.format === "parquet" ? Math.min(ROW_GROUP_ROWS, ROW_GROUP_CELLS / scores.columns.length) : 0;
  let waiting = { batches: [] as Cells[], rows: 0 };
  const encode = (): Uint8Array => {
    const { bytes, note } = writer.encode(joined(waiting.batches));
    const earlier = groupRows > 0 ? 0 : (scored.stretches.pop()?.bytes ?? 0);
    scored.stretches.push({ bytes: earlier + bytes.length, note });
    waiting = { batches: [], rows: 0 };
    return bytes;
  };
  async function* encodeScored(isLast: boolean): AsyncGenerator<Uint8Array> {
    for await (const { note: texts, first, rows, scores: own } of queue.take(isLast)) {
      waiting.batches.push([...texts.map((column) => column.slice(first, first + rows)), ...scoreCells(own)]);
      waiting.rows += rows;
      if (waiting.rows >= groupRows) yield encode();
    }
    if (isLast && waiting.rows > 0) yield encode();
  }
  const reading: RowReading = {
    columns: expected.columns,
    open(index) {
      const read = queue.reader.open(expected.columns.map((name) => index.require(name, "a feature of the model")));
      const kept = keep.map((name) => index.requireAny(name, "named in `keep`"));
      return {
        screen: (batch) => read(batch),
        visit(batch) {
          const texts = kept.map((column) => Array.from({ length: batch.rows }, (_, row) => batch.text(column, row)));
          queue.add(read(batch, scored.unseen), texts, 64 * keep.length);
        },
      };
    },
  };
  async function* chunks(): AsyncGenerator<Uint8Array> {
    for await (const _piece of readPieces(place, job, unit, reading, scored.skipped)) yield* encodeScored(false);
    yield* encodeScored(true);
  }
  await place.store.write(scoresAddress(job, unit), chunks());
  return toJson(scored);
}
