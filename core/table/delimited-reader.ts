import { count, InputError } from "../errors.js";
import type { Address } from "../kernels/exports.js";
import type { Kernels } from "../kernels/kernels.js";
import type { Batch, Fault, Words } from "./batch.js";
import { checkColumnCount } from "./columns.js";
import type { Dialect, Origin, RecordCount, Syntax } from "./dialect.js";
import { UNREADABLE } from "./encoding.js";
import { ShortWords } from "./short-words.js";
import type { ValueStyle } from "./style.js";

/** So many cells and their text stay in the second-level cache while the columns are read one by one. */
const BATCH_CELLS = 32768;
/** A wide table gets more, or the calls for each column of a batch would outweigh its cells. */
const WIDE_BATCH = { rows: 512, cells: 524288 };
const NO_EMPTY_ROWS = 0x7fffffff;
const QUOTED = 0x80000000;
const UNCLOSED_QUOTE = -2;
const FAULTS: Record<number, string> = {
  [-1]: "text follows a closing quote. A quote inside a quoted cell is written twice; if quotes are plain text here, set `quoting` to false",
  [UNCLOSED_QUOTE]: "a quote opens here and is never closed. If quotes are plain text here, set `quoting` to false",
};

function withText<Result>(
  kernels: Kernels,
  text: Uint8Array,
  { delimiter = ",", quoting = true, lineEnd, columns, keepsEmptyRows }: Partial<Dialect>,
  use: (start: Address, end: Address) => Result,
): Result {
  const bytes = Buffer.from(delimiter);
  const [lineFeed, carriageReturn] = [
    lineEnd === "cr" ? 0x0d : 0x0a,
    lineEnd === undefined || lineEnd === "cr" ? 0x0d : 0x0a,
  ];
  return kernels.borrow([text.length + 1, bytes.length], (start, delimiterAddress) => {
    kernels.write(start, text);
    kernels.u8(start + text.length, 1)[0] = lineFeed;
    kernels.write(delimiterAddress, bytes);
    const emptyRowCells = keepsEmptyRows && columns ? columns.length : NO_EMPTY_ROWS;
    kernels.call.setDialect(delimiterAddress, bytes.length, quoting, lineFeed, carriageReturn, emptyRowCells);
    return use(start, start + text.length);
  });
}

/** Counts a run of whole lines twice: as if it began between records, and as if inside a quoted cell. */
export function countRecords(kernels: Kernels, text: Uint8Array, dialect: Dialect): [RecordCount, RecordCount] {
  return withText(kernels, text, dialect, (start, end) =>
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

/** `span` is the position of a cell's address and length in `spans`. */
function cellText(
  kernels: Kernels,
  spans: Uint32Array,
  span: number,
  origin: Omit<Origin, "style">,
  line: number,
): string {
  const marked = spans[2 * span + 1];
  const text = origin.decode(kernels.u8(spans[2 * span], marked & ~QUOTED));
  if (text === undefined) throw new InputError(`${origin.file}, line ${line}: ${UNREADABLE}.`);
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
export function firstRecords(
  kernels: Kernels,
  text: Uint8Array,
  syntax: Syntax,
  origin: Omit<Origin, "style">,
  most: number,
): TextRecord[] {
  return withText(kernels, text, syntax, (start, end) =>
    kernels.borrow([8, 8], (cursorAddress, notesAddress) => {
      const cursor = kernels.u32(cursorAddress, 2);
      const notes = kernels.i32(notesAddress, 2);
      const records: TextRecord[] = [];
      cursor.set([start, origin.line]);
      while (records.length < most) {
        const before = cursor.slice();
        if (kernels.call.splitRecords(cursorAddress, end, 0, 1, 0, notesAddress) === 0) break;
        const [line, found] = notes;
        const width = Math.max(0, found);
        checkColumnCount(`${origin.file}, line ${line}`, width);
        cursor.set(before);
        const cells = kernels.borrow([8 * width], (address) => {
          kernels.call.splitRecords(cursorAddress, end, width, 1, address, notesAddress);
          const spans = kernels.u32(address, 2 * width);
          return Array.from({ length: width }, (_, cell) => cellText(kernels, spans, cell, origin, line));
        });
        records.push({ cells, fault: FAULTS[found], line, end: cursor[0] - start, nextLine: cursor[1] });
      }
      return records;
    }),
  );
}

/** By column. The runs of a file share one style, and so their words. */
const wordsByFile = new WeakMap<ValueStyle, ShortWords[]>();

/** Calls `visit` with each batch of a run of whole records. */
export function readDelimited(
  kernels: Kernels,
  text: Uint8Array,
  dialect: Dialect,
  origin: Origin,
  visit: (batch: Batch) => void,
): void {
  const columns = dialect.columns.length;
  const { style } = origin;
  const known = wordsByFile.get(style) ?? [];
  wordsByFile.set(style, known);
  // While the mark is in doubt, a byte that UTF-8 never has stands in, which leaves each such cell to be judged as text.
  const point = style.decimalMark === "," ? 0x2c : style.decimalMark || !style.pointIsDoubtful ? 0x2e : 0xff;
  // An odd capacity keeps the columns' cells out of each other's cache sets.
  const fewest = Math.max(32, Math.min(WIDE_BATCH.rows, WIDE_BATCH.cells / columns));
  const capacity = Math.min(4096, Math.max(fewest, BATCH_CELLS / columns)) | 1;
  const slots = 1 << (33 - Math.clz32(capacity));
  const sizes = [8, 8 * capacity * columns, 8 * capacity, 8 * capacity, 4 * slots, 4 * capacity, 4 * capacity];
  withText(kernels, text, dialect, (start, end) =>
    kernels.borrow(sizes, (cursor, cells, notesAddress, values, table, ids, firstRows) => {
      const notes = kernels.i32(notesAddress, 2 * capacity);
      const spans = kernels.u32(cells, 2 * capacity * columns);
      const batchOf = (first: number, rows: number, faults: Fault[]): Batch => {
        const lineOf = (row: number): number => origin.line + notes[2 * (first + row)];
        const cellsOf = (column: number): Address => cells + 8 * (capacity * column + first);
        const textOf = (column: number, row: number): string =>
          cellText(kernels, spans, capacity * column + first + row, origin, lineOf(row));
        const wordsOf = (column: number, numbers: Address): Words => {
          const distinct = kernels.call.internCells(
            cellsOf(column),
            rows,
            numbers,
            table,
            1 << (33 - Math.clz32(rows)),
            ids,
            firstRows,
          );
          known[column] ??= new ShortWords();
          const [own, memory, firsts] = [known[column], kernels.view(), kernels.u32(firstRows, distinct)];
          const [keys, texts] = [new Int32Array(distinct), Array<string>(distinct)];
          for (let id = 0; id < distinct; id++) {
            const span = 2 * (capacity * column + first + firsts[id]);
            const length = spans[span + 1] & ~QUOTED;
            // Doubled quotes make a quoted cell differ from the same bytes without quotes.
            const isEscaped = spans[span + 1] !== length && kernels.u8(spans[span], length).includes(0x22);
            const key = isEscaped ? -1 : own.keyOf(memory, spans[span], length);
            keys[id] = key;
            texts[id] = key >= 0 && key < own.texts.length ? own.texts[key] : textOf(column, firsts[id]);
            if (key === own.texts.length) own.texts.push(texts[id]);
          }
          return { ids: kernels.i32(ids, rows), texts, keys };
        };
        return {
          rows,
          faults,
          style,
          place: (row) => `${origin.file}, line ${lineOf(row)}`,
          numbers: (column) => ({
            others: kernels.call.parseNumbers(cellsOf(column), rows, point, values),
            values: kernels.f64(values, rows),
          }),
          otherWords: (column) => wordsOf(column, values),
          words: (column) => wordsOf(column, 0),
          text: textOf,
          slice: (from, to) => batchOf(first + from, to - from, []),
        };
      };

      kernels.u32(cursor, 2).set([start, 0]);
      for (;;) {
        const rows = kernels.call.splitRecords(cursor, end, columns, capacity, cells, notesAddress);
        if (rows === 0) return;
        const faults: Fault[] = [];
        for (let row = 0; row < rows; row++) {
          const found = notes[2 * row + 1];
          if (found === columns) continue;
          const reason =
            FAULTS[found] ??
            `${count(found, "cell")} where ${dialect.header ? "the header has" : "there should be"} ${columns}`;
          faults.push({ row, reason, fatal: found === UNCLOSED_QUOTE });
        }
        visit(batchOf(0, rows, faults));
      }
    }),
  );
}
