/** `null`, `undefined` and NaN are missing. */
export type Cell = string | number | bigint | boolean | Date | null | undefined;
/** Cells by column name. */
// biome-ignore lint/suspicious/noExplicitAny: with any other type of value, a row that is declared by an interface would not fit.
export type Row = Readonly<Record<string, any>>;
/** Arrays or typed arrays of one length, by name. */
export type Columns = Readonly<Record<string, ArrayLike<Cell>>>;
/** A table in memory. */
export type Table = readonly Row[] | Columns;

export const isCell = (value: unknown): value is Cell =>
  value === null || value instanceof Date || !["object", "function", "symbol"].includes(typeof value);

/** A cell as a file would have it. */
export function toCellText(cell: Cell): string {
  if (Number.isNaN(cell instanceof Date ? cell.getTime() : cell)) return "";
  return cell instanceof Date ? cell.toISOString() : String(cell ?? "");
}
