import { InputError } from "../errors.js";
import type { Kernels } from "../kernels/kernels.js";
import { checkColumnNames } from "./columns.js";
import { firstRecords, type TextRecord } from "./delimited-reader.js";
import type { Dialect, Format, Opening, Origin, ReadingOptions, Syntax } from "./dialect.js";
import { startsWith } from "./encoding.js";
import { findHeader, HEAD_RECORDS, isValue, usualWidth } from "./find-header.js";
import { looksLikeLibsvm } from "./libsvm.js";
import { parseNumber } from "./numbers.js";
import type { DateOrder, DecimalMark } from "./style.js";
import { readCell } from "./values.js";

/** What the job knows of a file before it is opened. */
export interface Expectation {
  /** Columns that it will ask for. */
  readonly columns: readonly string[];
  /** When scoring: the lists of names that a file without a header may have, told apart by their length. */
  readonly orders?: readonly (readonly string[])[];
  readonly scoring?: boolean;
  readonly format?: Format;
}

export interface Head {
  readonly file: string;
  /** Whole lines from the start. */
  readonly text: Uint8Array;
  readonly isWholeFile: boolean;
  readonly decode: Origin["decode"];
}

const DELIMITERS = [",", "\t", ";", "|"];
const STYLE_RECORDS = 1000;
const STYLE_CELLS = 20_000;

/** The delimiter that gives most records one width. Values, and then more columns, settle a tie. */
function findDelimiter(read: (delimiter: string) => TextRecord[]): string {
  const readings = DELIMITERS.map((delimiter) => {
    const records = read(delimiter);
    const { width, records: alike } = usualWidth(records);
    const cells = records.at(-1)?.cells.slice(0, 50) ?? [];
    const values = cells.filter(isValue).length / (cells.length || 1);
    return { delimiter, records, rank: [width > 1 ? alike : 0, width > 1 ? values : 0, records[0]?.cells.length ?? 0] };
  });
  const best = readings.reduce((a, b) =>
    (b.rank.map((value, at) => value - a.rank[at]).find((gap) => gap !== 0) ?? 0) > 0 ? b : a,
  );
  // One named column of decimal commas has no delimiter at all.
  const [header, ...rows] = best.records;
  const isNumber = ({ cells }: TextRecord): boolean => parseNumber(cells.join(","), ",") !== undefined;
  const lone =
    best.delimiter === "," &&
    header?.cells.length === 1 &&
    rows.some(({ cells }) => cells.length > 1) &&
    rows.every(isNumber);
  return lone ? ";" : best.delimiter;
}

/** The decimal mark that most columns show, and the order of dates if all that show one agree. */
function findStyle(
  rows: readonly TextRecord[],
  delimiter: string,
): Pick<Dialect, "decimalMark" | "dateOrder" | "pointIsDoubtful"> {
  const pointIsDoubtful = delimiter === ";";
  const shown: Record<DecimalMark | DateOrder | "word" | "point", Set<number>> = {
    ".": new Set(),
    ",": new Set(),
    dayFirst: new Set(),
    monthFirst: new Set(),
    word: new Set(),
    point: new Set(),
  };
  for (const { cells } of rows) {
    for (const [column, text] of cells.entries()) {
      if (shown["."].has(column) || shown.word.has(column) || /^-?\d*$/.test(text)) continue;
      const cell = readCell(text, { pointIsDoubtful });
      if (cell.kind === "word") shown.word.add(column);
      else if ("shows" in cell && cell.shows) shown[cell.shows].add(column);
      else if (cell.kind === "number" && text.includes(".")) shown.point.add(column);
    }
  }
  // What a column of text shows, as in "1,2" among "a,b", counts only if nothing else does.
  const votes = (mark: DecimalMark): number =>
    [...shown[mark]].reduce((sum, column) => sum + (shown.word.has(column) ? 0.01 : 1), 0);
  const commas = delimiter === "," && votes(".") >= 1 ? 0 : votes(",");
  const decimalMark =
    commas > votes(".") && (commas >= 1 || pointIsDoubtful)
      ? ","
      : votes(".") >= 1 || shown.point.size > 0
        ? "."
        : undefined;
  const orders = (["dayFirst", "monthFirst"] as const).filter((order) => shown[order].size > 0);
  return {
    decimalMark,
    dateOrder: orders.length === 1 ? orders[0] : undefined,
    pointIsDoubtful: pointIsDoubtful || undefined,
  };
}

/** R's `write.table` gives its row names no place in the header. They are quoted, or count up. */
function hasRowNames(head: Uint8Array, header: TextRecord, rows: readonly TextRecord[]): boolean {
  const firsts = rows.map(({ cells }) => cells[0]);
  const oneMore =
    rows.length > 0 &&
    rows.every(({ cells }) => cells.length === header.cells.length + 1) &&
    rows.some(({ cells }) => cells.at(-1) !== "");
  const counts =
    rows.length > 2 && firsts.every((cell, row) => /^\d+$/.test(cell) && Number(cell) === Number(firsts[0]) + row);
  return oneMore && new Set(firsts).size === rows.length && (head[header.end] === 0x22 || counts);
}

function namesFromHeader(
  head: Head,
  header: TextRecord,
  rows: readonly TextRecord[],
  { indexColumn }: ReadingOptions,
  text: Uint8Array,
): string[] {
  const place = `${head.file}, line ${header.line}`;
  if (header.fault) throw new InputError(`${place}: ${header.fault}.`);
  const names = [...(hasRowNames(text, header, rows) ? [""] : []), ...header.cells.map((name) => name.trim())];
  const holdsData = (column: number): boolean => rows.some(({ cells }) => cells[column]?.trim());
  while (names.length > 1 && names.at(-1) === "" && !holdsData(names.length - 1)) names.pop();
  const isIndex = indexColumn ?? ["", "Unnamed: 0"].includes(names[0]);
  // Any other column that has cells but no name goes by its position, so that nothing is lost in silence.
  return checkColumnNames(
    place,
    names.map((name, column) => (column === 0 && isIndex ? "" : name || (holdsData(column) ? String(column) : ""))),
  );
}

function namesWithoutHeader(
  file: string,
  rows: readonly TextRecord[],
  options: ReadingOptions,
  { orders = [] }: Expectation,
): readonly string[] {
  const { width } = usualWidth(rows);
  const { columnNames, indexColumn } = options;
  const known =
    [...(columnNames ? [columnNames] : []), ...orders].find(({ length }) => length === width) ?? columnNames;
  if (known) return known;
  if (orders.length > 0)
    throw new InputError(
      `${file} has no header, and its ${width} columns are not the ${orders[0].length} of the training data, with or without the label.`,
    );
  const isPadding = width > 2 && rows.length > 1 && rows.every(({ cells }) => cells.at(-1) === "");
  return checkColumnNames(
    file,
    Array.from({ length: width }, (_, column) =>
      (column === 0 && indexColumn) || (column === width - 1 && isPadding) ? "" : String(column),
    ),
  );
}

function openDelimited(
  kernels: Kernels,
  head: Head,
  start: number,
  line: number,
  options: ReadingOptions,
  expected: Expectation,
): Opening | undefined {
  const text = head.text.subarray(start);
  const base = { quoting: options.quoting ?? true, lineEnd: options.lineEnd };
  const read = (syntax: Syntax, most: number): TextRecord[] => {
    const records = firstRecords(kernels, text, syntax, { ...head, line }, most);
    // The head may end inside a quoted cell.
    return !head.isWholeFile && records.length > 1 && records.at(-1)?.fault ? records.slice(0, -1) : records;
  };
  const syntax = {
    ...base,
    delimiter: options.delimiter ?? findDelimiter((delimiter) => read({ ...base, delimiter }, HEAD_RECORDS)),
  };
  const top = read(syntax, HEAD_RECORDS);
  if (top.length === 0) return undefined;

  const found =
    options.header === false
      ? undefined
      : options.skipLines === undefined
        ? findHeader(top, expected.columns)
        : findHeader(top, expected.columns) && 0;
  const position = options.header ? (found ?? 0) : found;
  const header = position === undefined ? undefined : top[position];
  const sampled = Math.max(
    HEAD_RECORDS,
    Math.min(STYLE_RECORDS, Math.floor(STYLE_CELLS / (usualWidth(top).width || 1))),
  );
  const rows = (sampled > HEAD_RECORDS ? read(syntax, sampled) : top)
    .slice((position ?? -1) + 1)
    .filter(({ fault }) => !fault);
  if (!header && rows.length === 0) throw new InputError(`${head.file}, line ${top[0].line}: ${top[0].fault}.`);
  const columns = header
    ? namesFromHeader(head, header, rows, options, text)
    : namesWithoutHeader(head.file, rows, options, expected);
  const style = findStyle(rows, syntax.delimiter);
  const scored = new Set(expected.scoring ? expected.columns : []);
  const dialect: Dialect = {
    format: "delimited",
    ...syntax,
    header: header !== undefined,
    titleLines: position ? (header as TextRecord).line - line : undefined,
    columns,
    ...style,
    decimalMark: options.decimalMark ?? style.decimalMark,
    dateOrder: options.dateOrder ?? style.dateOrder,
    // With no other column to tell it from padding, dropping an empty row would shift every later score.
    keepsEmptyRows: columns.every((name) => scored.has(name)) || undefined,
  };
  return { dialect, start: start + (header?.end ?? 0), line: header?.nextLine ?? line };
}

function findFormat(lines: readonly string[], expected: Expectation): Format {
  const records = lines.filter((line) => line.trim() !== "");
  if (/^\s*(\{\s*("|}|$)|\[\s*(\{|$))/.test(records[0] ?? "")) return "jsonl";
  // Rows without entries, or with one and no label, look like a column of numbers or of times.
  const isSparse =
    expected.format === "libsvm" && records.every((line) => /^\s*(#.*|[-+.\de]+|\d+:[^,;:\s]+)\s*$/i.test(line));
  return isSparse || looksLikeLibsvm(records) ? "libsvm" : "delimited";
}

/** Finds how a text file is written, and where its rows begin. Returns undefined if it holds no record. */
export function findDialect(
  kernels: Kernels,
  head: Head,
  options: ReadingOptions,
  expected: Expectation,
): Opening | undefined {
  let start = startsWith(head.text, [0xef, 0xbb, 0xbf]) ? 3 : 0;
  const bytes = Buffer.from(head.text.subarray(start)).toString("latin1");
  if (bytes.slice(0, 4096).split("\0").length > 1 + Math.min(bytes.length, 4096) / 8)
    throw new InputError(`${head.file} is not a table: it holds binary data.`);
  const lines = bytes.split(/(?<=\n|\r(?!\n))/, (options.skipLines ?? 0) + HEAD_RECORDS);
  const separator = /^"?sep=(.)"?[,;]*\s*$/i.exec(lines[0])?.[1];
  const skipped = lines.splice(0, options.skipLines ?? (separator ? 1 : 0));
  start += skipped.join("").length;
  const line = 1 + skipped.length;

  const delimiter = options.delimiter ?? separator;
  const format = options.format ?? (delimiter === undefined ? findFormat(lines, expected) : "delimited");
  if (format === "delimited") return openDelimited(kernels, head, start, line, { ...options, delimiter }, expected);
  return {
    dialect: { format, columns: [], decimalMark: options.decimalMark ?? ".", dateOrder: options.dateOrder },
    start,
    line,
  };
}
