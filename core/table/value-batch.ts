import { InputError, quote } from "../errors.js";
import type { Batch, Fault, Words } from "./batch.js";
import type { ValueStyle } from "./style.js";

/** Stands for a list or an object, which is an error only if its column is read. */
export const NESTED = Symbol("nested");

export type Value = number | string | boolean | bigint | null | undefined | typeof NESTED;

export interface ValueSource {
  readonly style: ValueStyle;
  readonly columns: readonly string[];
  place(row: number): string;
  column(position: number): ArrayLike<Value>;
}

/** Rows `start` to `end` of cells that are already apart, as the formats other than delimited text give them. */
export function valueBatch(source: ValueSource, start: number, end: number, faults: readonly Fault[] = []): Batch {
  const rows = end - start;
  const textOf = (value: Value, column: number, row: number): string => {
    if (value !== NESTED) return String(value ?? "");
    const problem = "it holds a list or an object. Flatten it, or name the column in `ignore`.";
    throw new InputError(`${source.place(start + row)}, column ${quote(source.columns[column])}: ${problem}`);
  };
  const isPlain = (value: Value): value is number => typeof value === "number" && !Number.isNaN(value);
  const wordsOf = (column: number, othersOnly: boolean): Words => {
    const cells = source.column(column);
    const known = new Map<string, number>();
    const ids = new Int32Array(rows).map((_, row) => {
      if (othersOnly && isPlain(cells[start + row])) return -1;
      const text = textOf(cells[start + row], column, row);
      if (!known.has(text)) known.set(text, known.size);
      return known.get(text) as number;
    });
    return { ids, texts: [...known.keys()] };
  };
  return {
    rows,
    faults,
    style: source.style,
    place: (row) => source.place(start + row),
    numbers(column) {
      const cells = source.column(column);
      const values = new Float64Array(rows);
      let others = 0;
      for (let row = 0; row < rows; row++) {
        const value = cells[start + row];
        values[row] = isPlain(value) ? value + 0 : Number.NaN;
        if (!isPlain(value)) others++;
      }
      return { values, others };
    },
    otherWords: (column) => wordsOf(column, true),
    words: (column) => wordsOf(column, false),
    text: (column, row) => textOf(source.column(column)[start + row], column, row),
    slice: (from, to) => valueBatch(source, start + from, start + to),
  };
}

/** Adds columns after the batch's first `own`, each with one cell for all rows. */
export function withConstants(batch: Batch, own: number, cells: readonly string[]): Batch {
  if (cells.length === 0) return batch;
  const constant = (column: number): Words => ({ ids: new Int32Array(batch.rows), texts: [cells[column - own]] });
  return {
    ...batch,
    numbers: (column) =>
      column < own
        ? batch.numbers(column)
        : { values: new Float64Array(batch.rows).fill(Number.NaN), others: batch.rows },
    otherWords: (column) => (column < own ? batch.otherWords(column) : constant(column)),
    words: (column) => (column < own ? batch.words(column) : constant(column)),
    text: (column, row) => (column < own ? batch.text(column, row) : cells[column - own]),
    slice: (start, end) => withConstants(batch.slice(start, end), own, cells),
  };
}
