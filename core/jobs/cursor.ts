import { InputError } from "../errors.js";
import { MissingObject } from "./store.js";

/** The steps that run as a Map over the lanes. */
export type FanOut = "Index" | "Profile" | "Encode" | "BuildHistograms" | "Evaluate" | "Predict";

export interface Position {
  readonly round: number;
  /** Counts the fan-outs within a round, or the repeats of Profile. */
  readonly pass: number;
}

/** Where a job stands, and the whole of a state machine's state. Its size does not depend on the data. */
export interface Cursor {
  /** The job's folder of work objects. */
  readonly job: string;
  readonly output: string;
  readonly startedAt: number;
  readonly next: FanOut | "Plan" | "Grow" | "Done" | "Fail";
  readonly position: Position;
  /** The items of the next Map. */
  readonly lanes: readonly number[];
  /** For people: what the last step has to say, and how training is going. */
  readonly notes?: readonly string[];
  readonly progress?: {
    readonly round: number;
    readonly of: number;
    readonly level: number;
    readonly loss: number | null;
  };
  /** Where the running Grow execution started, and the history events that it has used. */
  readonly child?: { readonly firstRound: number; readonly events: number };
  /** Why the job failed, with `next: "Fail"`. */
  readonly problem?: string;
  /** What the lanes of the last Map returned. */
  readonly reports?: readonly Report[];
}

export interface Task {
  readonly job: string;
  readonly step: FanOut;
  readonly position: Position;
  readonly lane: number;
}

export interface Report {
  /** Time ran out. What was finished is stored, and the same task goes on from there. */
  readonly unfinished?: boolean;
  /** A work object that is no longer there. */
  readonly lost?: string;
  /** Bad data, and the unit of work that it is in. */
  readonly problem?: { readonly unit: number; readonly message: string };
}

/** A failure that is an answer. Any other is thrown again, to be retried. */
export function reportOf(error: unknown, unit: number): Report {
  if (error instanceof InputError) return { problem: { unit, message: error.message } };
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
  };
}

/** Runs a reducer if the lanes all finished. Otherwise, or if it meets bad data or a lost object, says where to go. */
export async function reduce(state: Cursor, reducer: (cursor: Cursor) => Promise<Cursor>): Promise<Cursor> {
  const { reports, notes: _said, ...cursor } = state;
  let report = mergeReports(reports ?? []);
  if (!report.problem && !report.lost) {
    if (report.unfinished) return cursor;
    try {
      return await reducer(cursor);
    } catch (error) {
      report = reportOf(error, 0);
    }
  }
  if (report.problem) return { ...cursor, next: "Fail", problem: report.problem.message };
  return { ...cursor, next: "Plan", notes: [`${report.lost} is gone, and will be made again.`] };
}
