import { count } from "../errors.js";
import type { Address } from "../kernels/exports.js";
import type { Kernels } from "../kernels/kernels.js";
import type { Batch, Words } from "./batch.js";

/** So many cells and their text stay in the second-level cache while the columns are read one by one. */
const BATCH_CELLS = 32768;
const NO_EMPTY_ROWS = 0x7fffffff;
const QUOTED = 0x80000000;
const FAULTS: Record<number, string> = {
  [-1]: "text follows a closing quote (a quote inside a quoted cell is written twice)",
  [-2]: "a quote opens here and is never closed",
};

export interface Syntax {
  readonly delimiter: string;
  readonly columns: number;
  /** Whether a record with nothing in its cells is a row of missing values, or only padding. */
  readonly keepsEmptyRows: boolean;
}

/** What a run of whole lines holds, for one state that the parser could start it in. */
export interface RecordCount {
  /** The offset of the first record that starts in the run, and the line breaks before it. */
  readonly offset: number;
  readonly linesBefore: number;
  readonly rows: number;
  readonly lines: number;
  readonly endsInQuotes: boolean;
}

function withText<Result>(
  kernels: Kernels,
  text: Uint8Array,
  syntax: Syntax,
  use: (start: Address, end: Address) => Result,
): Result {
  const delimiter = Buffer.from(syntax.delimiter);
  return kernels.borrow([text.length + 1, delimiter.length], (start, delimiterAddress) => {
    kernels.write(start, text);
    kernels.u8(start + text.length, 1)[0] = 0x0a;
    kernels.write(delimiterAddress, delimiter);
    kernels.call.setDialect(delimiterAddress, delimiter.length, syntax.keepsEmptyRows ? syntax.columns : NO_EMPTY_ROWS);
    return use(start, start + text.length);
  });
}

/** Counts a run of whole lines twice: as if it began between records, and as if inside a quoted cell. */
export function countRecords(kernels: Kernels, text: Uint8Array, syntax: Syntax): [RecordCount, RecordCount] {
  return withText(kernels, text, syntax, (start, end) =>
    kernels.borrow([20], (out) => {
      const from = (inQuotes: boolean): RecordCount => {
        kernels.call.indexRecords(start, end, inQuotes, out);
        const [offset, linesBefore, rows, lines, open] = kernels.u32(out, 5);
        return { offset, linesBefore, rows, lines, endsInQuotes: open === 1 };
      };
      return [from(false), from(true)];
    }),
  );
}

const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });

function cellText(kernels: Kernels, address: Address, marked: number): string {
  const text = utf8.decode(kernels.u8(address, marked & ~QUOTED));
  return marked & QUOTED ? text.replaceAll('""', '"') : text;
}

export interface TextRecord {
  readonly cells: readonly string[];
  readonly fault?: string;
  readonly line: number;
  /** The offset and the line at which the next record starts. */
  readonly end: number;
  readonly nextLine: number;
}

/** The first records that are not blank, of any width, as strings. */
export function firstRecords(kernels: Kernels, text: Uint8Array, delimiter: string, most: number): TextRecord[] {
  return withText(kernels, text, { delimiter, columns: 0, keepsEmptyRows: false }, (start, end) =>
    kernels.borrow([8, 8], (cursorAddress, notesAddress) => {
      const cursor = kernels.u32(cursorAddress, 2);
      const notes = kernels.i32(notesAddress, 2);
      const records: TextRecord[] = [];
      cursor.set([start, 1]);
      while (records.length < most) {
        const before = cursor.slice();
        if (kernels.call.splitRecords(cursorAddress, end, 0, 1, 0, notesAddress) === 0) break;
        const width = Math.max(0, notes[1]);
        cursor.set(before);
        const cells = kernels.borrow([8 * width], (address) => {
          kernels.call.splitRecords(cursorAddress, end, width, 1, address, notesAddress);
          const spans = kernels.u32(address, 2 * width);
          return Array.from({ length: width }, (_, cell) => cellText(kernels, spans[2 * cell], spans[2 * cell + 1]));
        });
        records.push({ cells, fault: FAULTS[notes[1]], line: notes[0], end: cursor[0] - start, nextLine: cursor[1] });
      }
      return records;
    }),
  );
}

/** Calls `visit` with each batch of a run of whole records that begins at `origin`. */
export function readDelimited(
  kernels: Kernels,
  text: Uint8Array,
  syntax: Syntax,
  origin: { readonly file: string; readonly line: number },
  visit: (batch: Batch) => void,
): void {
  const { columns } = syntax;
  // An odd capacity keeps the columns' cells out of each other's cache sets.
  const capacity = Math.min(4096, Math.max(64, Math.floor(BATCH_CELLS / columns))) | 1;
  const slots = 1 << (33 - Math.clz32(capacity));
  const sizes = [8, 8 * capacity * columns, 8 * capacity, 8 * capacity, 4 * slots, 4 * capacity, 4 * capacity];
  withText(kernels, text, syntax, (start, end) =>
    kernels.borrow(sizes, (cursor, cells, notesAddress, values, table, ids, firstRows) => {
      const notes = kernels.i32(notesAddress, 2 * capacity);
      const spans = kernels.u32(cells, 2 * capacity * columns);
      const cellsOf = (column: number): Address => cells + 8 * capacity * column;
      const textOf = (column: number, row: number): string =>
        cellText(kernels, spans[2 * (capacity * column + row)], spans[2 * (capacity * column + row) + 1]);
      const wordsOf = (column: number, rows: number, numbers: Address): Words => {
        const distinct = kernels.call.internCells(cellsOf(column), rows, numbers, table, slots, ids, firstRows);
        const texts = Array.from(kernels.u32(firstRows, distinct), (row) => textOf(column, row));
        return { ids: kernels.i32(ids, rows), texts };
      };

      kernels.u32(cursor, 2).set([start, 0]);
      for (;;) {
        const rows = kernels.call.splitRecords(cursor, end, columns, capacity, cells, notesAddress);
        if (rows === 0) return;
        const faults: Batch["faults"][number][] = [];
        for (let row = 0; row < rows; row++) {
          const found = notes[2 * row + 1];
          if (found === columns) continue;
          faults.push({ row, reason: FAULTS[found] ?? `${count(found, "cell")} where the header has ${columns}` });
        }
        visit({
          rows,
          faults,
          place: (row) => `${origin.file}, line ${origin.line + notes[2 * row]}`,
          numbers: (column) => ({
            others: kernels.call.parseNumbers(cellsOf(column), rows, 0x2e, values),
            values: kernels.f64(values, rows),
          }),
          otherWords: (column) => wordsOf(column, rows, values),
          words: (column) => wordsOf(column, rows, 0),
          text: textOf,
        });
      }
    }),
  );
}
