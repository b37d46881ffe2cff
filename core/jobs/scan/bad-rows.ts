import { count, InputError } from "../../errors.js";
import type { Batch } from "../../table/batch.js";

const MOST_LISTED = 1000;

export interface SkippedRows {
  count: number;
  /** Why each of the first thousand was skipped, with its file and line. */
  readonly reasons: string[];
}

export const noSkippedRows = (): SkippedRows => ({ count: 0, reasons: [] });

/** Adds later rows to `skipped`. */
export function addSkipped(skipped: SkippedRows, later: SkippedRows): void {
  skipped.count += later.count;
  skipped.reasons.push(...later.reasons.slice(0, MOST_LISTED - skipped.reasons.length));
}

/** How many of a table's rows were not skipped. A job that needs some is refused if there are none. */
export function requireGoodRows(data: string, rows: number, skipped: SkippedRows): number {
  if (rows === skipped.count) throw new InputError(`Every row of ${data} is bad. The first is ${skipped.reasons[0]}`);
  return rows - skipped.count;
}

export function skippedWarnings({ count: rows, reasons }: SkippedRows, noun: string): string[] {
  return rows > 0 ? [`Skipped ${count(rows, `bad ${noun}`)}. The first is ${reasons[0]}`] : [];
}

/** The stretches of a batch between the given rows. */
function between(batch: Batch, rows: readonly number[]): { batch: Batch; first: number }[] {
  if (rows.length === 0) return [{ batch, first: 0 }];
  const starts = [0, ...rows.map((row) => row + 1)];
  return [...rows, batch.rows].flatMap((end, at) =>
    end > starts[at] ? [{ batch: batch.slice(starts[at], end), first: starts[at] }] : [],
  );
}

export function failOnFault(batch: Batch, skipping: boolean): void {
  const fault = batch.faults.find(({ fatal }) => fatal || !skipping);
  if (fault) throw new InputError(`${batch.place(fault.row)}: ${fault.reason}.`);
}

/** The stretches of a batch without faults or cells that `screen` rejects. The other rows are added to `skipped`. */
export function goodRows(
  batch: Batch,
  screen: (batch: Batch) => void,
  skipped: SkippedRows,
): { batch: Batch; first: number }[] {
  const reasons = new Map(batch.faults.map(({ row, reason }) => [row, `${batch.place(row)}: ${reason}.`]));
  for (const whole of between(batch, [...reasons.keys()])) {
    screen({
      ...whole.batch,
      onBadCell: (row, message) => reasons.has(whole.first + row) || reasons.set(whole.first + row, message),
    });
  }
  const rows = [...reasons.keys()].sort((a, b) => a - b);
  addSkipped(skipped, { count: rows.length, reasons: rows.map((row) => reasons.get(row) as string) });
  return between(batch, rows);
}
