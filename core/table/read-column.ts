import { InputError, quote } from "../errors.js";
import type { Batch } from "./batch.js";
import { toCategory, toNumber } from "./values.js";

export function cellError(batch: Batch, row: number, column: string, problem: string): InputError {
  return new InputError(`${batch.place(row)}, column ${quote(column)}: ${problem}`);
}

/** A column as numbers, with NaN for missing cells. Each word is also NaN, and is passed to `onWord`. */
export function readNumbers(batch: Batch, column: number, onWord: (row: number, word: string) => void): Float64Array {
  const { values, others } = batch.numbers(column);
  if (others === 0) return values;
  const { ids, texts } = batch.otherWords(column);
  const parsed = texts.map(toNumber);
  for (let row = 0; row < batch.rows; row++) {
    const id = ids[row];
    if (id < 0) continue;
    const value = parsed[id];
    if (value === undefined) onWord(row, texts[id]);
    else values[row] = value;
  }
  return values;
}

export function requireNumbers(batch: Batch, column: number, name: string): Float64Array {
  return readNumbers(batch, column, (row, word) => {
    throw cellError(batch, row, name, `${quote(word)} is not a number.`);
  });
}

/**
 * Reads columns as positions in a dictionary, counted from `first`. Missing cells and unknown categories
 * both get `absent`; the reader returns how many were unknown.
 */
export function categoryReader(
  categories: readonly string[],
  first: number,
  absent: number,
): (batch: Batch, column: number, out: Uint8Array | Uint16Array | Float64Array) => number {
  const indices = new Map(categories.map((name, index) => [name, first + index]));
  return (batch, column, out) => {
    let unknown = 0;
    const { ids, texts } = batch.words(column);
    const names = texts.map(toCategory);
    const found = names.map((name) => (name === undefined ? absent : (indices.get(name) ?? -1)));
    for (let row = 0; row < batch.rows; row++) {
      const index = found[ids[row]];
      if (index === -1) unknown++;
      out[row] = index === -1 ? absent : index;
    }
    return unknown;
  };
}
