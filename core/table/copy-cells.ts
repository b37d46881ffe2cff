import type { Batch } from "./batch.js";
import { parseNumber } from "./numbers.js";
import type { OutputColumn } from "./output-table.js";
import type { DecimalMark, ValueStyle } from "./style.js";
import { readCell } from "./values.js";

/** A number as it is written with the other decimal mark. Any other cell stays as it is. */
function respelled(cell: string, from: DecimalMark, to: DecimalMark): string {
  if (!/[.,]/.test(cell) || parseNumber(cell.trim(), from) === undefined) return cell;
  return cell.replaceAll(to, "").replace(from, to);
}

export function spellNumber(value: number, mark: DecimalMark): string {
  return mark === "." ? String(value) : String(value).replace(".", ",");
}

/** Returns what gives one column's cells as they were typed, but with the copy's decimal mark. */
export function cellCopier(style: ValueStyle, mark: DecimalMark): (cell: string) => string {
  const { decimalMark: own = mark } = style;
  return own === mark ? (cell) => cell : (cell) => respelled(cell, own, mark);
}

const JSON_NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$/;

/** Whether a double holds all that the cell says. */
function fitsDouble(cell: string): boolean {
  const value = Number(cell);
  const digits = cell.replace(/[eE].*|[-.]/g, "").replace(/^0+|0+$/g, "").length;
  const isWithinRange = Number.isFinite(value) && (Math.abs(value) >= 1e-300 || digits === 0);
  // A long whole number is an id, and a fraction with 17 digits is a double that was printed in full.
  return String(value) === cell || (isWithinRange && digits <= (/[.eE]/.test(cell) ? 19 : 15));
}

const [NUMBERS, BOOLEANS, TEXTS] = [1, 2, 4];

/** What kinds of cell a column has, as bits to be joined with `|`. */
export function kindsIn(batch: Batch, column: number): number {
  const copy = cellCopier(batch.style, ".");
  return batch.words(column).texts.reduce((kinds, typed) => {
    const cell = copy(typed).trim();
    if (JSON_NUMBER.test(cell)) return kinds | (fitsDouble(cell) ? NUMBERS : TEXTS);
    const { kind } = readCell(cell, batch.style);
    return kinds | (kind === "missing" ? 0 : kind === "boolean" ? BOOLEANS : TEXTS);
  }, 0);
}

/** A column that is not plainly of one type is text, which loses nothing. */
export function typeOfKinds(kinds: number): OutputColumn["type"] {
  return kinds === NUMBERS ? "number" : kinds === BOOLEANS ? "boolean" : "text";
}

/** A cell of a typed column as JSON. A number keeps its digits, and a missing cell is null. */
export function jsonCell(cell: string, type: OutputColumn["type"]): string {
  if (type === "text") return cell === "" ? "null" : JSON.stringify(cell);
  const text = cell.trim();
  if (type === "boolean") return /^(true|false)$/i.test(text) ? text.toLowerCase() : "null";
  // Python writes and reads these two.
  return JSON_NUMBER.test(text) || /^-?Infinity$/.test(text) ? text : "null";
}
