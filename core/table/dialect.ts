import type { DateOrder, DecimalMark, ValueStyle } from "./style.js";

export const FORMATS = ["delimited", "libsvm", "jsonl", "parquet"] as const;
export type Format = (typeof FORMATS)[number];
export type LineEnd = "lf" | "crlf" | "cr";

export const MOST_COLUMNS = 100_000;
/** libsvm pays only for its entries. */
export const MOST_SPARSE_COLUMNS = 4_000_000;

/** What the user said about the files. Whatever is left out is detected. */
export interface ReadingOptions {
  readonly format?: Format;
  readonly delimiter?: string;
  readonly quoting?: boolean;
  readonly encoding?: string;
  readonly lineEnd?: LineEnd;
  readonly header?: boolean;
  readonly skipLines?: number;
  readonly indexColumn?: boolean;
  readonly indexBase?: number;
  readonly decimalMark?: DecimalMark;
  readonly dateOrder?: DateOrder;
  readonly missing?: readonly string[];
  readonly badRows: "fail" | "skip";
  /** From a header file. */
  readonly columnNames?: readonly string[];
}

/** How records are told apart and split. */
export interface Syntax {
  readonly delimiter: string;
  readonly quoting: boolean;
  /** Without one, LF, CRLF and CR all end a line. */
  readonly lineEnd?: LineEnd;
}

/** How a file is written. It is found once, so that every byte range reads alike. */
export interface Dialect extends Partial<Syntax>, Omit<ValueStyle, "missing"> {
  readonly format: Format;
  readonly compression?: string;
  /** As stored. The text is UTF-8 by the time it is parsed, except for cells in a `codePage`. */
  readonly encoding?: string;
  /** For cells that are not valid UTF-8. */
  readonly codePage?: string;
  readonly header?: boolean;
  /** Lines above the header that were passed over. */
  readonly titleLines?: number;
  /** An empty name marks a column that is left out. */
  readonly columns: readonly string[];
  /** Further columns, from `key=value` folders. */
  readonly folderColumns?: readonly string[];
  /** Of encoded data, which has the dialect of the table that it came from: the name of its manifest in the job. */
  readonly encoded?: string;
  /** libsvm: the index of each column after the label, where that is not its name. */
  readonly indices?: readonly string[];
  /** Whether a record with nothing in its cells is a row of missing values, or only padding. */
  readonly keepsEmptyRows?: boolean;
}

export interface Opening {
  readonly dialect: Dialect;
  /** Where the rows begin. */
  readonly start: number;
  readonly line: number;
}

export function allColumns({ columns, folderColumns = [] }: Dialect): readonly string[] {
  return folderColumns.length === 0 ? columns : [...columns, ...folderColumns];
}

/** What a run of whole lines holds, for one state that the parser could start it in. */
export interface RecordCount {
  /** The offset of the first record that starts in the run, and the line breaks before it. */
  readonly offset: number;
  readonly linesBefore: number;
  readonly rows: number;
  /** In libsvm. */
  readonly entries?: number;
  readonly lines: number;
  readonly endsInQuotes: boolean;
}

/** Where a run of records comes from, and how its cells are read. */
export interface Origin {
  readonly file: string;
  readonly line: number;
  readonly style: ValueStyle;
  /** Returns undefined for bytes that are no text. */
  decode(bytes: Uint8Array): string | undefined;
}
