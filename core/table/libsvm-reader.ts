import { InputError } from "../errors.js";
import type { Batch, Entries, Fault } from "./batch.js";
import type { Dialect, Origin, RecordCount } from "./dialect.js";
import { UNREADABLE } from "./encoding.js";
import { LIBSVM, LIBSVM_LABEL } from "./libsvm.js";
import { type Value, valueBatch } from "./value-batch.js";

// Reads libsvm in time that follows its entries. A plain line is read from its bytes, and any other by `LIBSVM.parse`.

const [SPACE, MINUS, POINT, ZERO, COLON] = [0x20, 0x2d, 0x2e, 0x30, 0x3a];
const POWERS_OF_TEN = Array.from({ length: 16 }, (_, exponent) => Number(`1e${exponent}`));
const BATCH_ROWS = 4096;
const BATCH_CELLS = 1 << 20;

/** Steps through lines. After each, `indices` and `values` have `length` entries. */
class LineReader {
  readonly indices: number[] = [];
  readonly values: number[] = [];
  length = 0;
  label: Value;
  fault: string | undefined;
  isRecord = false;
  /** Of the line that was read. */
  line: number;
  /** Where that starts and ends. */
  start = 0;
  end = 0;
  private at = 0;
  private readonly text: Buffer;

  constructor(
    text: Uint8Array,
    private readonly origin: Omit<Origin, "style">,
  ) {
    this.text = Buffer.from(text.buffer, text.byteOffset, text.length);
    this.line = origin.line - 1;
  }

  next(): boolean {
    const { text, at: start } = this;
    if (start >= text.length) return false;
    this.line++;
    this.fault = undefined;
    this.isRecord = true;
    let end = this.readPlain(start);
    if (end < 0) {
      for (end = start; end < text.length && text[end] !== 0x0a && text[end] !== 0x0d; ) end++;
      this.readAny(text.subarray(start, end));
    }
    this.start = start;
    this.end = end;
    this.at = end + (text[end] === 0x0d && text[end + 1] === 0x0a ? 2 : 1);
    return true;
  }

  /** A label and ascending `index:value` with spaces between. Returns where the line ends, or -1 if it is not so plain. */
  private readPlain(start: number): number {
    const { text, indices, values } = this;
    let at = start;
    while (text[at] >= 0x2b && text[at] < COLON) at++;
    if (at === start) return -1;
    this.label = text.toString("latin1", start, at);
    for (let length = 0, last = -1; ; length++) {
      const gap = at;
      while (text[at] === SPACE) at++;
      if (at === text.length || text[at] === 0x0a || text[at] === 0x0d) {
        this.length = length;
        return at;
      }
      const first = at;
      let index = 0;
      for (; text[at] >= ZERO && text[at] < COLON; at++) index = 10 * index + (text[at] - ZERO);
      if (first === gap || at === first || at - first > 9 || text[at++] !== COLON || index <= last) return -1;
      const from = at;
      if (text[at] === MINUS) at++;
      let [mantissa, digits, point] = [0, 0, -1];
      for (; (text[at] >= ZERO && text[at] < COLON) || (text[at] === POINT && point < 0); at++) {
        if (text[at] === POINT) point = digits;
        else {
          mantissa = 10 * mantissa + (text[at] - ZERO);
          digits++;
        }
      }
      if (digits === 0) return -1;
      // Up to 15 digits, both numbers are exact and their quotient is the nearest double.
      if (digits > 15) values[length] = Number(text.toString("latin1", from, at)) + 0;
      else
        values[length] =
          (text[from] === MINUS ? 0 - mantissa : mantissa) / POWERS_OF_TEN[point < 0 ? 0 : digits - point];
      indices[length] = last = index;
    }
  }

  private readAny(bytes: Uint8Array): void {
    const line = this.origin.decode(bytes);
    if (line === undefined) throw new InputError(`${this.origin.file}, line ${this.line}: ${UNREADABLE}.`);
    this.length = 0;
    this.isRecord = LIBSVM.isRecord(line);
    if (!this.isRecord) return;
    this.fault = LIBSVM.parse(line, (name, cell) => {
      if (name === LIBSVM_LABEL) this.label = cell;
      else {
        this.indices[this.length] = Number(name);
        this.values[this.length++] = cell as number;
      }
    });
    if (this.fault !== undefined) this.length = 0;
  }
}

/** Counts a run of whole lines, and adds the indices on its good ones to `names`. */
export function countLibsvm(text: Uint8Array, origin: Omit<Origin, "style">, names: Set<string>): RecordCount {
  const reader = new LineReader(text, origin);
  const seen = new Set<number>();
  let [rows, entries] = [0, 0];
  while (reader.next()) {
    rows += Number(reader.isRecord);
    entries += reader.length;
    for (let at = 0; at < reader.length; at++) seen.add(reader.indices[at]);
  }
  names.add(LIBSVM_LABEL);
  for (const index of seen) names.add(String(index));
  return { offset: 0, linesBefore: 0, rows, entries, lines: reader.line - origin.line + 1, endsInQuotes: false };
}

const lookups = new WeakMap<Dialect, (index: number) => number>();

/** An index's column, or 0 if the file is not read for it. */
function lookupFor(dialect: Dialect): (index: number) => number {
  let lookup = lookups.get(dialect);
  if (lookup) return lookup;
  const indices = (dialect.indices ?? dialect.columns.slice(1)).map(Number);
  const largest = indices.reduce((most, index) => Math.max(most, index), 0);
  if (largest < 16 * indices.length + 65536) {
    const table = new Int32Array(largest + 1);
    for (const [at, index] of indices.entries()) table[index] = at + 1;
    lookup = (index) => (index <= largest ? table[index] : 0);
  } else {
    const table = new Map(indices.map((index, at) => [index, at + 1]));
    lookup = (index) => table.get(index) ?? 0;
  }
  lookups.set(dialect, lookup);
  return lookup;
}

/** A whole column's cells, for the few that are read so. */
function columnReader({ starts, columns, values }: Entries): (column: number) => Value[] {
  let cells: Map<number, number[]> | undefined;
  return (column) => {
    if (!cells) {
      cells = new Map();
      for (let row = 0; row + 1 < starts.length; row++)
        for (let at = starts[row]; at < starts[row + 1]; at++)
          if (!cells.get(columns[at])?.push(row, values[at])) cells.set(columns[at], [row, values[at]]);
    }
    const [own, whole] = [cells.get(column) ?? [], Array<Value>(starts.length - 1).fill(0)];
    for (let at = 0; at < own.length; at += 2) whole[own[at]] = own[at + 1];
    return whole;
  };
}

function withEntries(batch: Batch, entries: Entries | undefined, lineOf: (row: number) => string): Batch {
  const slice = (start: number, end: number): Batch =>
    withEntries(
      batch.slice(start, end),
      entries && { ...entries, starts: entries.starts.subarray(start, end + 1) },
      (row) => lineOf(start + row),
    );
  return { ...batch, entries, slice, afterLabel: (row) => lineOf(row).replace(/^\s*[^\s:#]+(?![^\s#])/, "") };
}

export function readLibsvm(text: Uint8Array, dialect: Dialect, origin: Origin, visit: (batch: Batch) => void): void {
  const [reader, lookup, width] = [new LineReader(text, origin), lookupFor(dialect), dialect.columns.length];
  const { style } = origin;
  const missing = (style.missing ?? []).filter((spelling) => spelling.trim() !== "").map(Number);
  // If 0 is missing then so is every absent cell, and only whole columns can say that.
  const isListed = !missing.includes(0);
  const capacity = isListed ? BATCH_ROWS : Math.max(16, Math.min(BATCH_ROWS, Math.floor(BATCH_CELLS / width)));
  for (let more = true; more; ) {
    const [labels, lines, faults, starts]: [Value[], number[], Fault[], number[]] = [[], [], [], [0]];
    const [columns, values, bounds]: number[][] = [[], [], []];
    while (lines.length < capacity && columns.length < BATCH_CELLS) {
      more = reader.next();
      if (!more) break;
      if (!reader.isRecord) continue;
      if (reader.fault !== undefined) faults.push({ row: lines.length, reason: reader.fault });
      for (let at = 0; at < reader.length; at++) {
        const column = lookup(reader.indices[at]);
        if (column === 0) continue;
        columns.push(column);
        values.push(reader.values[at]);
      }
      labels.push(reader.label);
      lines.push(reader.line);
      bounds.push(reader.start, reader.end);
      starts.push(columns.length);
    }
    if (lines.length === 0) return;
    const entries = {
      width,
      starts: new Uint32Array(starts),
      columns: new Int32Array(columns),
      values: new Float64Array(values),
    };
    const cellsOf = columnReader(entries);
    let last = { column: 0, cells: labels };
    const source = {
      style,
      columns: dialect.columns,
      place: (row: number): string => `${origin.file}, line ${lines[row]}`,
      column(column: number): Value[] {
        if (column !== last.column) last = { column, cells: column === 0 ? labels : cellsOf(column) };
        return last.cells;
      },
    };
    const batch = valueBatch(source, 0, lines.length, faults);
    const read =
      missing.length > 0
        ? entries.values.map((value) => (missing.includes(value) ? Number.NaN : value))
        : entries.values;
    const lineOf = (row: number): string => origin.decode(text.subarray(bounds[2 * row], bounds[2 * row + 1])) ?? "";
    visit(withEntries(batch, isListed ? { ...entries, values: read } : undefined, lineOf));
  }
}
