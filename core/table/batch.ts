/** A column's distinct cells. Row r holds `texts[ids[r]]`, or was left out if its id is -1. */
export interface Words {
  readonly ids: Int32Array;
  readonly texts: readonly string[];
}

/**
 * Some consecutive rows of a file, whatever its format. Arrays are views of the reader's buffers, and last
 * until the next call of the same method.
 */
export interface Batch {
  readonly rows: number;
  /** The rows that could not be split into the file's columns. */
  readonly faults: readonly { readonly row: number; readonly reason: string }[];
  /** A row's file and line, for messages. */
  place(row: number): string;
  /** The cells that are plainly numbers. The `others` are NaN. */
  numbers(column: number): { readonly values: Float64Array; readonly others: number };
  /** The cells of those `others`, directly after `numbers` of the same column. */
  otherWords(column: number): Words;
  words(column: number): Words;
  text(column: number, row: number): string;
}
