import { looseName } from "./columns.js";
import type { TextRecord } from "./delimited-reader.js";
import { readCell } from "./values.js";

/** How far down a header is looked for. */
export const HEAD_RECORDS = 60;

export const isValue = (cell: string): boolean => !["word", "missing", "placeholder"].includes(readCell(cell, {}).kind);
const isWord = (cell: string): boolean => readCell(cell, {}).kind === "word";
const filled = ({ cells }: TextRecord): number => cells.filter((cell) => cell.trim() !== "").length;

/** The commonest number of cells, and how many records have it. Of two as common, the wider wins unless the first record is the other. */
export function usualWidth(records: readonly TextRecord[]): { width: number; records: number } {
  const counts = new Map<number, number>();
  for (const { cells, fault } of records) if (!fault) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
  const first = records[0]?.cells.length;
  const rank = (width: number): number => (width === first && width > 1 ? Number.MAX_SAFE_INTEGER : width);
  const [width = 0, count = 0] =
    [...counts].sort(([a, countA], [b, countB]) => countB - countA || rank(b) - rank(a))[0] ?? [];
  return { width, records: count };
}

/** How many of the first records are not like the table's rows: they have another width, or words where the rows have values. */
function leadingRecords(records: readonly TextRecord[], width: number): number | undefined {
  const rows = records.slice(Math.floor(records.length / 2)).filter(({ cells }) => cells.length === width);
  const share = (column: number, test: (cell: string) => boolean): number =>
    rows.filter(({ cells }) => test(cells[column])).length;
  const typed = [...Array(width).keys()].filter((column) => share(column, isValue) > 4 * share(column, isWord));
  if (typed.length === 0) return undefined;
  const isRow = ({ cells }: TextRecord): boolean =>
    cells.length >= width &&
    typed.some((column) => isValue(cells[column])) &&
    !typed.some((column) => isWord(cells[column]));
  const first = records.findIndex(isRow);
  return first < 0 ? undefined : first;
}

/**
 * The position of the header among a file's first records, or undefined if it has none. `expected` are the
 * columns that the job will ask for: a record that names them is the header, whatever it looks like.
 */
export function findHeader(records: readonly TextRecord[], expected: readonly string[]): number | undefined {
  const { width } = usualWidth(records);
  const leading = leadingRecords(records, width);
  const isPosition = (name: string): boolean => /^\d+$/.test(name) && Number(name) <= width;
  const names = new Set(expected.filter((name) => !isPosition(name)).map(looseName));
  const fitting = (candidates: readonly TextRecord[]): number | undefined => {
    const best = candidates.reduce(
      (most, record) => (new Set(record.cells).size > new Set(most.cells).size ? record : most),
      candidates[0],
    );
    return best && records.indexOf(best);
  };

  const namesThem = ({ cells }: TextRecord): boolean =>
    names.size > 0 && 2 * cells.filter((cell) => names.has(looseName(cell))).length >= names.size;
  const naming = records.slice(0, leading === undefined ? 20 : Math.max(1, leading)).filter(namesThem);
  const named = naming.find(({ cells }) => cells.length >= width - 1) ?? naming[0];
  if (named) return records.indexOf(named);
  // pandas writes 0, 1, 2, ... for columns without names.
  if (width > 2 && records[0].cells.every((cell, at) => cell === String(at))) return 0;
  if (leading !== undefined) {
    const above = records.slice(0, leading).filter((record) => record.cells.some(isWord));
    return above.length > 0 ? fitting(above) : undefined;
  }
  if (expected.length > 0 && names.size === 0) return undefined;
  return Math.max(
    0,
    records.findIndex((record) => 2 * filled(record) > width),
  );
}
