import type { Problem } from "../../learn/problem.js";
import { within } from "../store.js";
import type { Workplace } from "../workplace.js";

export interface ColumnSummary {
  readonly name: string;
  readonly type: "number" | "category";
  readonly missing: number;
  readonly bins: number;
}

/** What ChooseBins concluded from all training rows. */
export interface Study {
  readonly problem: Problem;
  readonly classes?: readonly string[];
  readonly columns: readonly ColumnSummary[];
  readonly warnings: readonly string[];
}

export const studyAddress = (job: string): string => within(job, "study.json");

export function readStudy(place: Workplace, job: string): Promise<Study> {
  return place.document(studyAddress(job));
}
