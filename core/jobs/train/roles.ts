import { InputError, quote } from "../../errors.js";
import { ColumnIndex } from "../../table/columns.js";
import { compareText } from "../../table/text-order.js";
import { distinctHeaders, type Layout } from "../scan/layout.js";
import type { TrainPlan } from "./plan.js";

/** Whole sums of 32-bit hessians fit an i64 up to here. */
const MOST_ROWS = 2 ** 31 - 1;

/** What each column is for, in the first file's spelling. */
export interface Roles {
  readonly label: string;
  readonly weight?: string;
  /** In text order. */
  readonly features: readonly string[];
  readonly categorical: readonly string[];
  /** The label, the weight and the features. */
  readonly all: readonly string[];
}

export function rolesIn({ columns: given }: TrainPlan, file: string, columns: readonly string[]): Roles {
  if (given.label === undefined)
    throw new InputError("Option label (--label) is required. It names the column to predict.");
  const index = new ColumnIndex(file, columns, [given.label, ...given.ignore, ...given.categorical]);
  const label = columns[index.require(given.label, "the label")];
  const weight = given.weight === undefined ? undefined : columns[index.require(given.weight, "the weight")];
  const ignored = given.ignore.map((name) => columns[index.find(name) ?? -1]);
  if (label === weight) throw new InputError(`Column ${quote(label)} cannot be both the label and the weight.`);
  if (ignored.includes(label)) throw new InputError(`Column ${quote(label)} is the label, and cannot be ignored.`);
  const others = new Set([label, weight, ...ignored, ""]);
  const features = columns.filter((name) => !others.has(name)).sort(compareText);
  if (features.length === 0) throw new InputError(`${file} has no column to learn from.`);
  const categorical = given.categorical.map((name) => columns[index.require(name, "named in `categorical`")]);
  return { label, weight, features, categorical, all: [label, ...(weight === undefined ? [] : [weight]), ...features] };
}

const rolesByLayout = new WeakMap<Layout, Roles>();

export function rolesOf(plan: TrainPlan, layout: Layout): Roles {
  const [{ file, columns }] = distinctHeaders(layout, "data");
  if (!rolesByLayout.has(layout))
    rolesByLayout.set(layout, rolesIn(withLabel(plan, layout.dialects[0].format), file, columns));
  return rolesByLayout.get(layout) as Roles;
}

/** libsvm's label needs no name. */
export function withLabel(plan: TrainPlan, format: string): TrainPlan {
  return format === "libsvm" && plan.columns.label === undefined
    ? { ...plan, columns: { ...plan.columns, label: "label" } }
    : plan;
}

/** Refuses a table whose rows or columns cannot serve the job, before any of it is parsed. */
export function checkTable(plan: TrainPlan, layout: Layout): void {
  if (layout.rows.data === 0) throw new InputError(`${plan.data} has no rows.`);
  if (layout.rows.data > MOST_ROWS) throw new InputError(`${plan.data} has more than the limit of ${MOST_ROWS} rows.`);
  if (plan.validation !== undefined && layout.rows.validation === 0)
    throw new InputError(`${plan.validation} has no rows.`);

  const roles = rolesOf(plan, layout);
  const training = distinctHeaders(layout, "data");
  const indexOf = ({ file, columns }: (typeof training)[number]): ColumnIndex =>
    new ColumnIndex(file, columns, roles.all);
  for (const name of plan.columns.ignore) {
    if (training.every(({ file, columns }) => new ColumnIndex(file, columns).find(name) === undefined))
      indexOf(training[0]).require(name, "named in `ignore`");
  }
  for (const header of [...training, ...distinctHeaders(layout, "validation")]) {
    const index = indexOf(header);
    index.require(roles.label, "the label");
    const role = `a feature in ${training[0].file}`;
    for (const name of roles.features) index.require(name, role);
    if (!training.includes(header)) continue;
    if (roles.weight !== undefined) index.require(roles.weight, "the weight");
    for (const name of plan.columns.ignore) index.find(name);
    const extra = header.columns.find((name, column) => name !== "" && !index.used[column]);
    if (extra !== undefined)
      throw new InputError(`${training[0].file} has no column ${quote(extra)} (a feature in ${header.file}).`);
  }
}
