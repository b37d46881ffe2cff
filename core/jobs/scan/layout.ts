import type { Dialect } from "../../table/dialect.js";
import { within } from "../store.js";
import type { Workplace } from "../workplace.js";
import type { DataSet, Source } from "./inputs.js";

/** Whole records of one file. */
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
}

/** Where every row is. The partitions of the data come before those of the validation set. */
export interface Layout {
  readonly dialects: readonly Dialect[];
  readonly files: readonly LocatedFile[];
  readonly partitions: readonly Partition[];
  readonly rows: Readonly<Record<DataSet, number>>;
}

export const layoutAddress = (job: string): string => within(job, "layout.json");

export function readLayout(place: Workplace, job: string): Promise<Layout> {
  return place.document(layoutAddress(job));
}

export function textBytes({ partitions }: Layout): number {
  return partitions.flatMap(({ pieces }) => pieces).reduce((sum, { start, end }) => sum + end - start, 0);
}

/** The first file of each dialect in a set, with its columns. */
export function distinctHeaders(layout: Layout, set: DataSet): { file: string; columns: readonly string[] }[] {
  return layout.dialects.flatMap(({ columns }, dialect) => {
    const file = layout.files.find((each) => each.set === set && each.dialect === dialect);
    return file ? [{ file: file.name, columns }] : [];
  });
}
