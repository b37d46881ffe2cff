import type { ValueStyle } from "./style.js";

/** A column's distinct cells, in order of appearance. Row r holds `texts[ids[r]]`, or was left out if its id is -1. */
export interface Words {
  readonly ids: Int32Array;
  readonly texts: readonly string[];
  /** For each text, a small number that it has in all batches of this column and style, or -1. */
  readonly keys?: Int32Array;
}

/** A row that could not be split into the file's columns. A `fatal` one may hide other rows, so it is never skipped. */
export interface Fault {
  readonly row: number;
  readonly reason: string;
  readonly fatal?: boolean;
}

/** The cells that a sparse format lists, row by row. In its other columns, but for the first, a row has 0. */
export interface Entries {
  /** The number of those columns, with the first. */
  readonly width: number;
  /** Where each row's entries start, and the last one's end. */
  readonly starts: Uint32Array;
  readonly columns: Int32Array;
  /** NaN for missing. */
  readonly values: Float64Array;
}

/** Bin codes, by the table's columns. */
export interface Codes {
  /** The code that a sparse column has wherever it has no entry. */
  usual(column: number): number | undefined;
  whole(column: number): Uint8Array | Uint16Array;
  /** Visits the sparse columns' entries. Those of each column are in order of row. */
  eachEntry(visit: (column: number, row: number, code: number) => void): void;
}

/**
 * Some consecutive rows of a file, whatever its format. Arrays are views of the reader's buffers, and last
 * until the next call of the same method.
 */
export interface Batch {
  readonly rows: number;
  readonly style: ValueStyle;
  readonly faults: readonly Fault[];
  /** All batches of a file have them, or none has. */
  readonly entries?: Entries;
  /** Of encoded data, whose features have no cells. */
  readonly codes?: Codes;
  /** In libsvm: what follows a row's label on its line. */
  afterLabel?(row: number): string;
  /** A row's file and line, for messages. */
  place(row: number): string;
  /** The cells that are plainly numbers. The `others` are NaN. */
  numbers(column: number): { readonly values: Float64Array; readonly others: number };
  /** The cells of those `others`, directly after `numbers` of the same column. */
  otherWords(column: number): Words;
  words(column: number): Words;
  text(column: number, row: number): string;
  /** Rows `start` to `end`, which have no faults. */
  slice(start: number, end: number): Batch;
  /** Where it is set, a bad cell is passed here and not thrown. */
  readonly onBadCell?: (row: number, message: string) => void;
}
