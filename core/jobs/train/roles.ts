import { InputError, quote } from "../../errors.js";
import { ColumnIndex } from "../../table/columns.js";
import { compareText } from "../../table/text-order.js";
import { distinctHeaders, type Layout } from "../scan/layout.js";
import type { TrainPlan } from "./plan.js";

/** Whole sums of 32-bit hessians fit an i64 up to here. */
const MOST_ROWS = 2 ** 31 - 1;

export function featuresAmong(columns: readonly string[], { label, weight, ignore }: TrainPlan["columns"]): string[] {
  const others = new Set([label, weight, ...ignore, ""]);
  return columns.filter((name) => !others.has(name));
}

/** The names of the feature columns, in text order. A column without a name is an index, and is left out. */
export function featureNames(plan: TrainPlan, layout: Layout): string[] {
  return featuresAmong(distinctHeaders(layout, "data")[0].columns, plan.columns).sort(compareText);
}

/** Refuses a table whose rows or columns cannot serve the job, before any of it is parsed. */
export function checkTable(plan: TrainPlan, layout: Layout): void {
  const { label, weight, categorical, ignore } = plan.columns;
  if (layout.rows.data === 0) throw new InputError(`${plan.data} has no rows.`);
  if (layout.rows.data > MOST_ROWS) throw new InputError(`${plan.data} has more than the limit of ${MOST_ROWS} rows.`);
  if (plan.validation !== undefined && layout.rows.validation === 0)
    throw new InputError(`${plan.validation} has no rows.`);
  if (label === weight) throw new InputError(`Column ${quote(label)} cannot be both the label and the weight.`);
  if (ignore.includes(label)) throw new InputError(`Column ${quote(label)} is the label, and cannot be ignored.`);

  const headers = distinctHeaders(layout, "data");
  const first = new ColumnIndex(headers[0].file, headers[0].columns);
  const features = featureNames(plan, layout);
  first.require(label, "the label");
  for (const name of categorical) first.require(name, "named in `categorical`");
  for (const name of ignore) {
    if (!headers.some(({ columns }) => columns.includes(name))) first.require(name, "named in `ignore`");
  }
  if (features.length === 0) throw new InputError(`${headers[0].file} has no column to learn from.`);
  for (const header of [...headers, ...distinctHeaders(layout, "validation")]) {
    const index = new ColumnIndex(header.file, header.columns);
    index.require(label, "the label");
    for (const name of features) index.require(name, `a feature in ${headers[0].file}`);
    if (!headers.includes(header)) continue;
    if (weight !== undefined) index.require(weight, "the weight");
    for (const name of featuresAmong(header.columns, plan.columns)) first.require(name, `a feature in ${header.file}`);
  }
}
