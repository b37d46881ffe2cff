import { count, InputError, quote } from "../../errors.js";
import { type StoredTally, Tally } from "../../evaluate/tally.js";
import { MOST_CLASSES } from "../../model/format.js";
import type { Batch } from "../../table/batch.js";
import { ColumnIndex } from "../../table/columns.js";
import { kindsIn } from "../../table/copy-cells.js";
import { hasTypes } from "../../table/copy-form.js";
import { cellError, readColumn } from "../../table/read-column.js";
import { PLAIN_STYLE } from "../../table/style.js";
import { toClass } from "../../table/values.js";
import type { Position } from "../cursor.js";
import { toJson } from "../envelope.js";
import { type Layout, readLayout } from "../scan/layout.js";
import { readRows } from "../scan/read-rows.js";
import { readPlan } from "../scan/scan-plan.js";
import { within } from "../store.js";
import type { Workplace } from "../workplace.js";
import { FileColumns } from "./file-columns.js";
import { type CopyPlan, formOf, labelOf } from "./plan.js";
import { LARGEST_SCALED, tallyMoments } from "./scaling.js";

/** What a column that may be scaled holds. Infinities stay what they are, and count for nothing. */
export interface NumberCensus {
  readonly column: number;
  numbers: number;
  others: number;
  least: number;
  most: number;
  /** What is wrong with the first cell that is no number, and with the first that an option would settle. */
  stray?: string;
  unclear?: string;
}

/** What a command has to know of all rows before it can write any. */
export interface Survey {
  /** The good rows by class. Where classes do not matter, all are of the class "". */
  readonly classes: readonly (readonly [string, number])[];
  /** By column, if the copy has types. */
  readonly kinds: readonly number[];
  readonly censuses: readonly NumberCensus[];
  readonly moments: StoredTally;
}

export const [CASE, CONTROL] = ["case", "control"];

/** The class that a label counts as. */
export function groupOf({ job }: CopyPlan): (label: string) => string {
  if (job.command !== "resample") return (label) => label;
  const positive = toClass(job.positive, PLAIN_STYLE);
  return (label) => (label === positive ? CASE : CONTROL);
}

export const numericAddress = (job: string): string => within(job, "numeric-columns.json");

/** The columns of the copy that are to be scaled, or with `certain` false, those that are if they hold numbers. */
export function columnsToScale(plan: CopyPlan, layout: Layout): { columns: number[]; certain: boolean } {
  const { job, savedScaling, headerFile } = plan;
  if (job.command !== "scale") return { columns: [], certain: true };
  const names = formOf(plan, layout).columns.map(({ name }) => name);
  const index = new ColumnIndex(layout.files[0].name, names);
  const named = savedScaling?.columns.map(([name]) => name) ?? job.columns;
  const role = savedScaling ? `named in ${job.parameters}` : "named in `columns`";
  if (named.length > 0) return { columns: [...new Set(named.map((name) => index.require(name, role)))], certain: true };
  const spared = [
    labelOf(plan, layout),
    ...job.ignore,
    ...(headerFile?.categorical ?? []),
    ...(headerFile?.ignore ?? []),
  ];
  for (const name of spared) if (name !== undefined) index.require(name, "named in `ignore`");
  return { columns: [...names.keys()].filter((column) => names[column] !== "" && !index.used[column]), certain: false };
}

export function needsSurvey(plan: CopyPlan, layout: Layout): boolean {
  const { job, reading, savedScaling } = plan;
  if (hasTypes(formOf(plan, layout)) || job.command === "resample") return true;
  return job.command === "scale" ? !savedScaling : "stratify" in job && (job.stratify || reading.badRows === "skip");
}

/** Returns the column's finite numbers. */
function addCells(census: NumberCensus, batch: Batch, position: number, name: string): Float64Array {
  const { values, ids, texts, cells } = readColumn(batch, position);
  const finite = new Float64Array(batch.rows);
  let size = 0;
  for (let row = 0; row < batch.rows; row++) {
    const cell = ids && ids[row] >= 0 ? cells[ids[row]] : undefined;
    if (cell?.kind === "unclear" && cell.option === "decimalMark") {
      census.unclear ??= cellError(batch, row, name, cell.problem).message;
    } else if (!cell || cell.kind === "number") {
      const value = cell ? cell.value : values[row];
      if (Math.abs(value) <= LARGEST_SCALED) finite[size++] = value;
      else if (Number.isFinite(value))
        census.unclear ??= cellError(batch, row, name, `${value} is beyond the limit of ±${LARGEST_SCALED}.`).message;
    } else if (cell.kind !== "missing" && cell.kind !== "placeholder" && census.others++ === 0)
      census.stray = cellError(batch, row, name, `${quote(texts[ids?.[row] ?? 0])} is not a number`).message;
  }
  census.numbers += size;
  for (let at = 0; at < size; at++) {
    census.least = Math.min(census.least, finite[at]);
    census.most = Math.max(census.most, finite[at]);
  }
  return finite.subarray(0, size);
}

/** A second pass leaves out the rows that have turned out to be bad. */
export async function surveyUnit(place: Workplace, job: string, unit: number, { pass }: Position): Promise<Uint8Array> {
  const plan = await readPlan<CopyPlan>(place, job);
  const layout = await readLayout(place, job);
  const [form, label, group] = [formOf(plan, layout), labelOf(plan, layout), groupOf(plan)];
  const { columns, certain } =
    pass === 0
      ? columnsToScale(plan, layout)
      : { columns: await place.document<number[]>(numericAddress(job)), certain: true };
  const censuses = columns.map(
    (column): NumberCensus => ({ column, numbers: 0, others: 0, least: Number.MAX_VALUE, most: -Number.MAX_VALUE }),
  );
  const [classes, moments] = [new Map<string, number>(), new Tally(place.kernels)];
  const kinds = hasTypes(form) ? form.columns.map(() => 0) : [];
  const hasClasses = plan.job.command === "resample" || ("stratify" in plan.job && plan.job.stratify);
  await readRows(place, job, unit, {
    columns: form.columns.map(({ name }) => name),
    open(index, dialect) {
      const file = new FileColumns(plan, form, label, index, dialect);
      const countClasses = (batch: Batch): void => {
        const names: string[] = [];
        for (const at of file.classes(batch, (name) => names.push(group(name)) - 1))
          classes.set(names[at], (classes.get(names[at]) ?? 0) + 1);
        checkClassCount(plan, classes.size);
      };
      return {
        screen: (batch) => file.screen(batch, certain ? columns : []),
        visit(batch) {
          if (hasClasses) countClasses(batch);
          else classes.set("", (classes.get("") ?? 0) + batch.rows);
          for (const column of kinds.keys()) kinds[column] |= kindsIn(batch, file.positions[column]);
          for (const census of censuses) {
            const numbers = addCells(census, batch, file.positions[census.column], form.columns[census.column].name);
            if ("method" in plan.job && plan.job.method === "standard") tallyMoments(moments, census.column, numbers);
          }
        },
      };
    },
  });
  return toJson({ classes: [...classes], kinds, censuses, moments: moments.toJSON() } satisfies Survey);
}

export function checkClassCount({ job }: CopyPlan, classes: number): void {
  if (classes > MOST_CLASSES)
    throw new InputError(
      `The label of ${job.data} has more than the limit of ${count(MOST_CLASSES, "class", "classes")} to stratify by.`,
    );
}
