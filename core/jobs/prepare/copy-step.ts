import type { Batch } from "../../table/batch.js";
import { cellCopier, spellNumber } from "../../table/copy-cells.js";
import type { CopyForm } from "../../table/copy-form.js";
import { copyWriter } from "../../table/copy-writer.js";
import { toJson } from "../envelope.js";
import { noSkippedRows, type SkippedRows } from "../scan/bad-rows.js";
import { readLayout } from "../scan/layout.js";
import { type RowReading, readPieces } from "../scan/read-rows.js";
import { readPlan } from "../scan/scan-plan.js";
import { within } from "../store.js";
import type { Workplace } from "../workplace.js";
import { type Edit, editorFor } from "./edits.js";
import { FileColumns } from "./file-columns.js";
import { type CopyPlan, formOf, labelOf } from "./plan.js";
import { readRule } from "./rule.js";

export const copyAddress = (job: string, unit: number): string => within(job, "copies", unit);

/** Stored once a unit's rows are. */
export interface Copied {
  readonly stretches: { readonly bytes: number; readonly note?: unknown }[];
  rows: number;
  /** Of `binarize`: the labels that became 1. */
  ones: number;
  readonly skipped: SkippedRows;
}

/** So many cells are encoded at a time. In Parquet they are a row group, which should not be small. */
const STRETCH_CELLS = { parquet: 2 ** 21, other: 2 ** 16 };

/** The cells of some of a batch's rows, by column. */
function cellsOf(
  batch: Batch,
  file: FileColumns,
  form: CopyForm,
  rows: readonly number[],
  { numbers }: Edit,
): string[][] {
  const copy = cellCopier(batch.style, form.decimalMark);
  const columnOf = (column: number): string[] => {
    const [position, values] = [file.positions[column] ?? -1, numbers?.get(column)];
    const typed = (row: number): string => (position < 0 ? "" : copy(batch.text(position, row)));
    if (!values) return rows.map(typed);
    return rows.map((row) => (Number.isNaN(values[row]) ? typed(row) : spellNumber(values[row], form.decimalMark)));
  };
  if (form.format === "libsvm") return [columnOf(0), rows.map((row) => batch.afterLabel?.(row) ?? "")];
  return form.columns.map((_, column) => columnOf(column));
}

/** A unit is one partition's share of one output. */
export async function copyUnit(place: Workplace, job: string, unit: number): Promise<Uint8Array> {
  const plan = await readPlan<CopyPlan>(place, job);
  const layout = await readLayout(place, job);
  const rule = await readRule(place, job, plan, layout);
  const { form } = rule;
  const partition = unit % layout.partitions.length;
  const edit = editorFor(plan, rule, partition, Math.floor(unit / layout.partitions.length));
  const [original, label, writer] = [formOf(plan, layout), labelOf(plan, layout), await copyWriter(form)];
  const copied: Copied = { stretches: [], rows: 0, ones: 0, skipped: noSkippedRows() };

  const width = form.format === "libsvm" ? 2 : form.columns.length;
  const stretchRows = Math.ceil(STRETCH_CELLS[form.format === "parquet" ? "parquet" : "other"] / width);
  let waiting = Array.from({ length: width }, (): string[] => []);
  const encode = (): Uint8Array => {
    const { bytes, note } = writer.encode(waiting);
    const earlier = form.format === "parquet" ? 0 : (copied.stretches.pop()?.bytes ?? 0);
    copied.stretches.push({ bytes: earlier + bytes.length, note });
    copied.rows += waiting[0].length;
    waiting = waiting.map(() => []);
    return bytes;
  };
  function* append(cells: readonly string[][], copies: readonly number[]): Generator<Uint8Array> {
    for (const [row, times] of copies.entries()) {
      for (let time = 0; time < times; time++) {
        for (let column = 0; column < width; column++) waiting[column].push(cells[column][row]);
        if (waiting[0].length >= stretchRows) yield encode();
      }
    }
  }
  // Repeated rows are encoded only when they are asked for, since a few can become very many.
  const pending: Iterable<Uint8Array>[] = [];
  const reading: RowReading = {
    columns: original.columns.map(({ name }) => name),
    open(index, dialect) {
      const file = new FileColumns(plan, original, label, index, dialect);
      return {
        screen: (batch) => file.screen(batch, rule.scaled),
        visit(batch) {
          const changes = edit(batch, file);
          const { copies = new Float64Array(batch.rows).fill(1), numbers = new Map<number, Float64Array>() } = changes;
          if (plan.job.command === "binarize")
            for (const flags of numbers.values()) copied.ones += flags.reduce((a, b) => a + b, 0);
          const rows = [...copies.keys()].filter((row) => copies[row] > 0);
          const encoded = append(
            cellsOf(batch, file, form, rows, changes),
            rows.map((row) => copies[row]),
          );
          pending.push(rule.copies > 1 ? encoded : [...encoded]);
        },
      };
    },
  };
  async function* chunks(): AsyncGenerator<Uint8Array> {
    for await (const _piece of readPieces(place, job, partition, reading, copied.skipped))
      for (const encoded of pending.splice(0)) yield* encoded;
    if (waiting[0].length > 0) yield encode();
  }
  await place.store.write(copyAddress(job, unit), chunks());
  return toJson(copied);
}
