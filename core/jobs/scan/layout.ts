import { allColumns, type Dialect } from "../../table/dialect.js";
import { within } from "../store.js";
import type { Workplace } from "../workplace.js";
import type { DataSet } from "./inputs.js";
import type { Source } from "./source.js";

/** Whole records of one file. In Parquet they are whole row groups, and `line` is the first one's first row. */
export interface Piece {
  readonly file: number;
  readonly start: number;
  readonly end: number;
  readonly line: number;
  readonly rows: number;
}

export interface Partition {
  readonly set: DataSet;
  /** Its first row's place in the data set. */
  readonly firstOrdinal: number;
  readonly rows: number;
  readonly pieces: readonly Piece[];
}

export interface LocatedFile {
  readonly name: string;
  readonly set: DataSet;
  readonly source: Source;
  /** A position in `dialects`, which the files of a folder mostly share. */
  readonly dialect: number;
  /** The cells of its dialect's `folderColumns`. */
  readonly folderCells?: readonly string[];
}

/** Where every row is. The partitions of the data come before those of the validation set. */
export interface Layout {
  readonly dialects: readonly Dialect[];
  readonly files: readonly LocatedFile[];
  readonly partitions: readonly Partition[];
  readonly rows: Readonly<Record<DataSet, number>>;
  /** If all files of the data are libsvm. */
  readonly entriesPerRow?: number;
  readonly warnings: readonly string[];
}

export const layoutAddress = (job: string): string => within(job, "layout.json");

export function readLayout(place: Workplace, job: string): Promise<Layout> {
  return place.document(layoutAddress(job));
}

export function textBytes({ partitions }: Layout): number {
  return partitions.flatMap(({ pieces }) => pieces).reduce((sum, { start, end }) => sum + end - start, 0);
}

/** The first file of each dialect in a set, with its columns. */
export function distinctHeaders(
  layout: Layout,
  set: DataSet,
): { file: string; columns: readonly string[]; format: Dialect["format"] }[] {
  const firsts = new Map<number, string>();
  for (const file of layout.files)
    if (file.set === set && !firsts.has(file.dialect)) firsts.set(file.dialect, file.name);
  return Array.from(firsts, ([dialect, file]) => ({
    file,
    columns: allColumns(layout.dialects[dialect]),
    format: layout.dialects[dialect].format,
  }));
}

/** How some files were read, for people. */
export type DialectSummary = Pick<
  Dialect,
  | "format"
  | "compression"
  | "encoding"
  | "delimiter"
  | "header"
  | "titleLines"
  | "decimalMark"
  | "dateOrder"
  | "folderColumns"
> & {
  /** Whether they are encoded data. The rest is then about the table that was encoded. */
  readonly encoded?: boolean;
  readonly files: number;
  readonly firstFile: string;
  /** Columns without a name, such as an index. */
  readonly unnamedColumns: number;
};

export function describeDialects({ dialects, files }: Layout, dateOrderOfAll?: Dialect["dateOrder"]): DialectSummary[] {
  const summaries = new Map<string, DialectSummary>();
  for (const file of files) {
    const {
      format,
      compression,
      codePage,
      encoding,
      delimiter,
      header,
      titleLines,
      decimalMark,
      dateOrder = dateOrderOfAll,
      folderColumns,
      columns,
    } = dialects[file.dialect];
    const unnamedColumns = columns.filter((name) => name === "").length;
    const form = {
      format,
      compression,
      encoding: codePage ?? encoding,
      delimiter,
      header,
      titleLines,
      decimalMark,
      dateOrder,
      folderColumns,
      unnamedColumns,
      encoded: dialects[file.dialect].encoded === undefined ? undefined : true,
    };
    const { files: earlier = 0, firstFile = file.name } = summaries.get(JSON.stringify(form)) ?? {};
    summaries.set(JSON.stringify(form), { ...form, files: earlier + 1, firstFile });
  }
  return [...summaries.values()];
}
