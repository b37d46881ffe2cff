import { InputError } from "../errors.js";
import type { Batch, Fault } from "./batch.js";
import type { Dialect, Origin, RecordCount } from "./dialect.js";
import { UNREADABLE } from "./encoding.js";
import { type Value, valueBatch } from "./value-batch.js";

/** A format with one record on each line, which names its own cells. */
export interface LineFormat {
  isRecord(line: string): boolean;
  /** Passes each name and cell to `emit`. Returns what is wrong with the line, if anything is. */
  parse(line: string, emit: (name: string, cell: Value) => void): string | undefined;
}

const BATCH_CELLS = 1 << 20;

function* linesOf(text: Uint8Array, { file, line, decode }: Omit<Origin, "style">): Generator<string> {
  for (let start = 0, number = line; start < text.length; number++) {
    let end = start;
    while (end < text.length && text[end] !== 0x0a && text[end] !== 0x0d) end++;
    const decoded = decode(text.subarray(start, end));
    if (decoded === undefined) throw new InputError(`${file}, line ${number}: ${UNREADABLE}.`);
    yield decoded;
    start = end + (text[end] === 0x0d && text[end + 1] === 0x0a ? 2 : 1);
  }
}

/** Counts a run of whole lines, and adds the names on its good ones to `names`. */
export function countLines(
  format: LineFormat,
  text: Uint8Array,
  origin: Omit<Origin, "style">,
  names: Set<string>,
): RecordCount {
  let [rows, lines] = [0, 0];
  for (const line of linesOf(text, origin)) {
    lines++;
    if (!format.isRecord(line)) continue;
    rows++;
    const found: string[] = [];
    if (format.parse(line, (name) => found.push(name)) === undefined) for (const name of found) names.add(name);
  }
  return { offset: 0, linesBefore: 0, rows, lines, endsInQuotes: false };
}

export function readLines(
  format: LineFormat,
  text: Uint8Array,
  { columns }: Dialect,
  origin: Origin,
  visit: (batch: Batch) => void,
): void {
  const positions = new Map(columns.map((name, position) => [name, position]));
  const capacity = Math.max(16, Math.min(4096, Math.floor(BATCH_CELLS / columns.length)));
  const none: Value[] = Array(capacity).fill(undefined);
  let batch = { cells: [] as Value[][], lines: [] as number[], faults: [] as Fault[] };
  const flush = (): void => {
    const { cells, lines, faults } = batch;
    const place = (row: number): string => `${origin.file}, line ${lines[row]}`;
    if (lines.length > 0)
      visit(
        valueBatch({ style: origin.style, columns, place, column: (at) => cells[at] ?? none }, 0, lines.length, faults),
      );
    batch = { cells: [], lines: [], faults: [] };
  };
  let number = origin.line - 1;
  for (const line of linesOf(text, origin)) {
    number++;
    if (!format.isRecord(line)) continue;
    const row = batch.lines.push(number) - 1;
    const reason = format.parse(line, (name, cell) => {
      const position = positions.get(name);
      if (position === undefined) return;
      batch.cells[position] ??= none.slice();
      batch.cells[position][row] = cell;
    });
    if (reason !== undefined) batch.faults.push({ row, reason });
    if (batch.lines.length === capacity) flush();
  }
  flush();
}
