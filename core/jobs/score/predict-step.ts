import type { Block } from "../../model/block.js";
import type { Cells } from "../../table/output-table.js";
import { tableWriter } from "../../table/table-writer.js";
import { MIB } from "../capacity.js";
import { fromJson, toJson } from "../envelope.js";
import { noSkippedRows, type SkippedRows } from "../scan/bad-rows.js";
import { type RowReading, readPieces } from "../scan/read-rows.js";
import { readPlan } from "../scan/scan-plan.js";
import { within } from "../store.js";
import { StoredModel } from "../stored-model.js";
import type { Workplace } from "../workplace.js";
import { BatchScorer } from "./batch-scorer.js";
import { modelCopyAddress, type ScorePlan } from "./plan.js";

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

/** Rows wait until they fill this, so that a forest's parts are not read for each batch. */
const BLOCK_BYTES = 64 * MIB;

const joined = (batches: readonly Cells[]): Cells =>
  batches.length === 1
    ? batches[0]
    : batches[0].map((_, column) => batches.flatMap((cells) => [...cells[column]]) as string[]);

/** Predict: scores one partition, a piece at a time. */
export async function predictUnit(place: Workplace, job: string, unit: number): Promise<Uint8Array> {
  const { expected, keep, scores, modelHash, modelAddress, capacity } = await readPlan<ScorePlan>(place, job);
  const { model, scorer } = await place.remember(`${modelAddress}@${modelHash}`, async () => {
    const stored = new StoredModel(place.store, fromJson(await place.store.read(modelCopyAddress(job))), modelAddress);
    return { model: stored, scorer: new BatchScorer(stored.file) };
  });
  const writer = await tableWriter(scores);
  const scored: Scored = { stretches: [], unseen: {}, skipped: noSkippedRows() };
  const isColumnar = scores.format === "parquet";
  const ready: Uint8Array[] = [];
  let waiting = { batches: [] as Cells[], rows: 0 };
  const encode = (): void => {
    const { bytes, note } = writer.encode(joined(waiting.batches));
    const earlier = isColumnar ? 0 : (scored.stretches.pop()?.bytes ?? 0);
    scored.stretches.push({ bytes: earlier + bytes.length, note });
    ready.push(bytes);
    waiting = { batches: [], rows: 0 };
  };
  const finish = (texts: Cells, block: Block): void => {
    waiting.batches.push([...texts, ...scorer.score(block)]);
    waiting.rows += block.rows;
    if (!isColumnar || waiting.rows >= ROW_GROUP_ROWS) encode();
  };
  const held: { texts: Cells; block: Block }[] = [];
  const heldBytes = (): number =>
    held.reduce(
      (sum, { block }) => sum + block.values.byteLength + 64 * keep.length * block.rows + block.margins.byteLength,
      0,
    );
  async function* finishHeld(): AsyncGenerator<Uint8Array> {
    if (held.length > 0) await model.addParts(held.map(({ block }) => block));
    for (const { texts, block } of held.splice(0)) {
      finish(texts, block);
      yield* ready.splice(0);
    }
  }
  const reading: RowReading = {
    columns: expected.columns,
    open(index) {
      const read = scorer.open(expected.columns.map((name) => index.require(name, "a feature of the model")));
      const kept = keep.map((name) => index.requireAny(name, "named in `keep`"));
      return {
        screen: (batch) => read(batch),
        visit(batch) {
          const texts = kept.map((column) => Array.from({ length: batch.rows }, (_, row) => batch.text(column, row)));
          const cells = read(batch, scored.unseen);
          const block = { ...cells, margins: scorer.margins(cells) };
          if (model.file.parts) held.push({ texts, block });
          else finish(texts, block);
        },
      };
    },
  };
  async function* chunks(): AsyncGenerator<Uint8Array> {
    for await (const _piece of readPieces(place, job, unit, reading, scored.skipped)) {
      if (heldBytes() >= Math.min(BLOCK_BYTES, capacity.memory / (4 * capacity.threads))) yield* finishHeld();
      yield Buffer.concat(ready.splice(0));
    }
    yield* finishHeld();
    if (waiting.rows > 0) encode();
    yield* ready;
  }
  await place.store.write(scoresAddress(job, unit), chunks());
  return toJson(scored);
}
