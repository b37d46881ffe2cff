import { InputError } from "../../errors.js";
import type { Batch } from "../../table/batch.js";
import { ColumnIndex } from "../../table/columns.js";
import { allColumns, type Dialect } from "../../table/dialect.js";
import { cellDecoder } from "../../table/encoding.js";
import type { DateOrder, ValueStyle } from "../../table/style.js";
import { readText } from "../../table/text-formats.js";
import { withConstants } from "../../table/value-batch.js";
import { readManifestCopy } from "../encoded/manifest.js";
import { EncodedReader } from "../encoded/reader.js";
import { readAhead } from "../read-ahead.js";
import type { Workplace } from "../workplace.js";
import { failOnFault, goodRows, noSkippedRows, type SkippedRows } from "./bad-rows.js";
import { type LocatedFile, type Piece, readLayout } from "./layout.js";
import { readPlan } from "./scan-plan.js";
import { readSource } from "./source.js";

export interface FileVisitor {
  /** Reads the cells that can make a row bad. It is called only if bad rows are skipped. */
  screen(batch: Batch): void;
  /** `first` counts the partition's rows before the batch, skipped ones included. */
  visit(batch: Batch, first: number): void;
}

export interface RowReading {
  /** Every column that `open` may ask for. */
  readonly columns: readonly string[];
  /** For files that do not show their own. */
  readonly dateOrder?: DateOrder;
  /** Looks up the columns that it needs in a file. A columnar file reads no others. */
  open(index: ColumnIndex, dialect: Dialect): FileVisitor;
}

async function readParquet(
  place: Workplace,
  file: LocatedFile,
  piece: Piece,
  wanted: number[],
  style: ValueStyle,
  visit: (batch: Batch) => void,
): Promise<void> {
  const { ParquetFile } = await import("../../table/parquet-reader.js");
  const source = {
    name: file.name,
    size: file.source.size,
    read: (start: number, end: number) => readSource(place.store, file.source, start, end),
  };
  const parquet = await place.remember(JSON.stringify(file.source), () => ParquetFile.open(source));
  await parquet.read(piece.line - 1, piece.line - 1 + piece.rows, wanted, style, visit);
}

function encodedReader(place: Workplace, job: string, copy: string): Promise<EncodedReader> {
  return place.remember(
    `${job} reader of ${copy}`,
    async () => new EncodedReader(await readManifestCopy(place, job, copy)),
  );
}

/** Reads a partition's rows in order, and yields after each piece so that its output can be passed on. */
export async function* readPieces(
  place: Workplace,
  job: string,
  unit: number,
  reading: RowReading,
  skipped: SkippedRows,
): AsyncGenerator<void> {
  const { badRows, missing } = (await readPlan(place, job)).reading;
  const { files, dialects, partitions } = await readLayout(place, job);
  const loads = readAhead(partitions[unit].pieces, 3, async (piece) => {
    const file = files[piece.file];
    const { format, encoded } = dialects[file.dialect];
    return {
      piece,
      file,
      text:
        format !== "parquet" || encoded
          ? await readSource(place.store, file.source, piece.start, piece.end)
          : undefined,
    };
  });
  let first = 0;
  let opened: { dialect: Dialect; index: ColumnIndex; style: ValueStyle; visitor: FileVisitor } | undefined;
  for await (const { piece, file, text } of loads) {
    const dialect = dialects[file.dialect];
    const { decimalMark, pointIsDoubtful, dateOrder = reading.dateOrder, columns } = dialect;
    if (opened?.dialect !== dialect) {
      const index = new ColumnIndex(file.name, allColumns(dialect), reading.columns);
      opened = {
        dialect,
        index,
        style: { decimalMark, pointIsDoubtful, dateOrder, missing },
        visitor: reading.open(index, dialect),
      };
    }
    const { index, style, visitor } = opened;
    const end = first + piece.rows;
    const miscounted = (): Error => new InputError(`${file.name} changed while it was being read. Run the job again.`);
    const visit = (own: Batch): void => {
      const batch = withConstants(own, columns.length, file.folderCells ?? []);
      failOnFault(batch, badRows === "skip");
      if (first + batch.rows > end) throw miscounted();
      if (badRows === "fail") visitor.visit(batch, first);
      else for (const good of goodRows(batch, visitor.screen, skipped)) visitor.visit(good.batch, first + good.first);
      first += batch.rows;
    };
    if (text && dialect.encoded)
      (await encodedReader(place, job, dialect.encoded)).read(text, file.name, piece.line, visit);
    else if (text)
      readText(
        place.kernels,
        text,
        dialect,
        { file: file.name, line: piece.line, style, decode: await cellDecoder(dialect.codePage) },
        visit,
      );
    else
      await readParquet(
        place,
        file,
        piece,
        [...columns.keys()].filter((column) => index.used[column]),
        style,
        visit,
      );
    if (first !== end) throw miscounted();
    yield;
  }
}

export async function readRows(place: Workplace, job: string, unit: number, reading: RowReading): Promise<SkippedRows> {
  const skipped = noSkippedRows();
  for await (const _piece of readPieces(place, job, unit, reading, skipped));
  return skipped;
}
