import type { Problem } from "../../learn/problem.js";
import type { Feature } from "../../model/format.js";
import type { DateOrder } from "../../table/style.js";
import type { SkippedRows } from "../scan/bad-rows.js";
import { within } from "../store.js";
import type { Workplace } from "../workplace.js";

export interface ColumnSummary {
  readonly name: string;
  readonly type: Feature["type"];
  readonly missing: number;
  readonly bins: number;
}

/** What ChooseBins concluded from all training rows. */
export interface Study {
  readonly problem: Problem;
  readonly label: string;
  readonly classes?: readonly string[];
  /** For the files that do not show their own. */
  readonly dateOrder?: DateOrder;
  readonly skipped: SkippedRows;
  readonly heldOut: number;
  readonly columns: readonly ColumnSummary[];
  readonly warnings: readonly string[];
}

export const studyAddress = (job: string): string => within(job, "study.json");

export function readStudy(place: Workplace, job: string): Promise<Study> {
  return place.document(studyAddress(job));
}
