import { InputError } from "../errors.js";
import type { Cursor, Report } from "./cursor.js";
import { MissingObject } from "./store.js";

// From the lanes' reports to the next cursor.

const MOST_GENERATIONS = 8;
const MOST_NOTES = 20;
/** So that 40 lanes' problems, and a step's notes, stay far below a state's 256 KiB. */
const LONGEST_MESSAGE = 1500;

const clipped = (text: string): string =>
  text.length > LONGEST_MESSAGE ? `${text.slice(0, 750)}...${text.slice(-700)}` : text;

/** A failure that is an answer. Any other is thrown again, to be retried. */
export function reportOf(error: unknown, unit: number): Report {
  if (error instanceof InputError) return { problem: { unit, message: clipped(error.message) } };
  if (error instanceof MissingObject) return { lost: error.address };
  throw error;
}

/** Of several problems the first in the data is kept, so that every engine names the same one. */
export function mergeReports(reports: readonly Report[]): Report {
  const problems = reports.flatMap((report) => report.problem ?? []).sort((a, b) => a.unit - b.unit);
  return {
    unfinished: reports.some((report) => report.unfinished) || undefined,
    lost: reports.find((report) => report.lost)?.lost,
    problem: problems.at(0),
    warm: reports.reduce((sum, { warm = 0 }) => sum + warm, 0),
    cold: reports.reduce((sum, { cold = 0 }) => sum + cold, 0),
  };
}

/** Runs a reducer if the lanes all finished. Otherwise, or if it meets bad data or a lost object, says where to go. */
export async function reduce(state: Cursor, reducer: (cursor: Cursor) => Promise<Cursor>): Promise<Cursor> {
  const { reports, notes: _said, ...cursor } = state;
  let report = mergeReports(reports ?? []);
  if (!report.problem && !report.lost) {
    if (report.unfinished) return cursor;
    try {
      const next = await reducer(cursor);
      return { ...next, notes: next.notes?.slice(0, MOST_NOTES).map(clipped) };
    } catch (error) {
      report = reportOf(error, 0);
    }
  }
  if (report.problem) return { ...cursor, next: "Fail", problem: report.problem.message };
  if (cursor.generation >= MOST_GENERATIONS) throw new Error(`Work objects keep disappearing, last ${report.lost}.`);
  return {
    ...cursor,
    next: "Plan",
    generation: cursor.generation + 1,
    notes: [`${report.lost} is gone, and will be made again.`],
  };
}
