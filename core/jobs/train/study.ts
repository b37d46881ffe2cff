import type { Problem } from "../../learn/problem.js";
import type { Feature } from "../../model/format.js";
import type { DateOrder } from "../../table/style.js";
import { fromJson, toJson } from "../envelope.js";
import type { SkippedRows } from "../scan/bad-rows.js";
import { within } from "../store.js";
import type { Workplace } from "../workplace.js";

export interface ColumnSummary {
  readonly name: string;
  readonly type: Feature["type"];
  readonly missing: number;
  readonly bins: number;
  /** Those beyond `maxCategories`, which share the bin of missing cells. */
  readonly rareCategories?: number;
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
  readonly warnings: readonly string[];
}

const studyAddress = (job: string): string => within(job, "study.json");

/** Apart, since only Publish needs them. */
const columnsAddress = (job: string): string => within(job, "columns.json");

export async function writeStudy(
  { store }: Workplace,
  job: string,
  study: Study,
  columns: readonly ColumnSummary[],
): Promise<void> {
  await store.write(columnsAddress(job), toJson(columns));
  await store.write(studyAddress(job), toJson(study));
}

export async function readColumns({ store }: Workplace, job: string): Promise<ColumnSummary[]> {
  return fromJson(await store.read(columnsAddress(job)));
}

export function readStudy(place: Workplace, job: string): Promise<Study> {
  return place.document(studyAddress(job));
}
