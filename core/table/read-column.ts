import { InputError, quote } from "../errors.js";
import type { Batch, Words } from "./batch.js";
import type { ValueStyle } from "./style.js";
import { type Cell, readCell, toCategory, typedValue, type ValueType } from "./values.js";

export function cellError(batch: Batch, row: number, column: string, problem: string): InputError {
  return new InputError(`${batch.place(row)}, column ${quote(column)}: ${problem}`);
}

/** Throws, unless the batch is being screened for rows to skip. */
export function rejectCell(batch: Batch, row: number, column: string, problem: string): void {
  const error = cellError(batch, row, column, problem);
  if (!batch.onBadCell) throw error;
  batch.onBadCell(row, error.message);
}

/** A column's plain numbers, and the others as distinct cells. Row r is `cells[ids[r]]` where its id is not -1. */
export interface ReadColumn<Kind = Cell> {
  readonly values: Float64Array;
  readonly ids?: Int32Array;
  readonly texts: readonly string[];
  readonly cells: readonly Kind[];
}

export type WordReader<Read> = (words: Words, style: ValueStyle) => Read[];

/** For one column: reads each text that has a key only once. */
export function remembering<Read>(read: (text: string, style: ValueStyle) => Read): WordReader<Read> {
  let known: { style: ValueStyle; readings: Read[] } | undefined;
  return ({ texts, keys }, style) => {
    if (known?.style !== style) known = { style, readings: [] };
    const { readings } = known;
    return texts.map((text, id) => {
      const key = keys ? keys[id] : -1;
      if (key < 0) return read(text, style);
      readings[key] ??= read(text, style);
      return readings[key];
    });
  };
}

const readCells: WordReader<Cell> = ({ texts }, style) => texts.map((text) => readCell(text, style));

export function readColumn<Kind extends Cell>(batch: Batch, column: number, read: WordReader<Kind>): ReadColumn<Kind>;
export function readColumn(batch: Batch, column: number): ReadColumn;
export function readColumn(batch: Batch, column: number, read = readCells): ReadColumn {
  const { values, others } = batch.numbers(column);
  // A number such as -999 that stands for missing has to be seen as text.
  const hidesMissing = batch.style.missing?.some((text) => values.includes(Number(text)));
  if (others === 0 && !hidesMissing) return { values, texts: [], cells: [] };
  const words = hidesMissing ? batch.words(column) : batch.otherWords(column);
  return { values, ids: words.ids, texts: words.texts, cells: read(words, batch.style) };
}

/** A column of a known type, with NaN for missing cells. */
export function readValues(batch: Batch, column: number, name: string, type: ValueType): Float64Array {
  const { values, ids, texts, cells } = readColumn(batch, column);
  if (!ids && type === "number") return values;
  const results = cells.map((cell, id) => typedValue(cell, texts[id], type));
  for (let row = 0; row < batch.rows; row++) {
    const id = ids ? ids[row] : -1;
    if (id < 0 && type === "number") continue;
    const result =
      id < 0 ? typedValue({ kind: "number", value: values[row] }, batch.text(column, row), type) : results[id];
    values[row] = typeof result === "number" ? result : Number.NaN;
    if (typeof result === "number") continue;
    // An unclear cell is no bad row: an option settles it.
    if (cells[id]?.kind === "unclear") throw cellError(batch, row, name, result);
    rejectCell(batch, row, name, result);
  }
  return values;
}

/**
 * Reads columns as positions in a dictionary, counted from `first`. Missing cells and unknown categories
 * both get `absent`, as do those from position `coded` on; the reader returns how many were unknown.
 */
export function categoryReader(
  categories: readonly string[],
  first: number,
  absent: number,
  coded = categories.length,
): (batch: Batch, column: number, out: Uint8Array | Uint16Array | Float64Array) => number {
  const indices = new Map(categories.map((name, index) => [name, index < coded ? first + index : absent]));
  const find = remembering((text, style) => {
    const name = toCategory(text, style);
    return name === undefined ? absent : (indices.get(name) ?? -1);
  });
  return (batch, column, out) => {
    let unknown = 0;
    const words = batch.words(column);
    const { ids } = words;
    const found = find(words, batch.style);
    for (let row = 0; row < batch.rows; row++) {
      const index = found[ids[row]];
      if (index === -1) unknown++;
      out[row] = index === -1 ? absent : index;
    }
    return unknown;
  };
}
