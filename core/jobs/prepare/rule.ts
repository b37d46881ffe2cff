import { count, InputError, quote } from "../../errors.js";
import { Tally } from "../../evaluate/tally.js";
import { typeOfKinds } from "../../table/copy-cells.js";
import type { CopyForm } from "../../table/copy-form.js";
import { compareText } from "../../table/text-order.js";
import type { Layout } from "../scan/layout.js";
import { within } from "../store.js";
import { areStray } from "../train/column-types.js";
import type { Workplace } from "../workplace.js";
import { type CopyPlan, formOf, labelOf } from "./plan.js";
import { momentsOf, type Scaling } from "./scaling.js";
import { quotasFor } from "./shuffle.js";
import {
  CASE,
  CONTROL,
  checkClassCount,
  columnsToScale,
  type NumberCensus,
  needsSurvey,
  type Survey,
} from "./survey.js";
import { WEIGHT_COLUMN } from "./weight-steps.js";

/** What the surveys of all partitions come to. */
export interface Rule {
  /** With its types, and any new column. */
  readonly form: CopyForm;
  /** In text order, each with its rows, how many of them are drawn, and by partition how many came before. */
  readonly classes: readonly {
    readonly name: string;
    readonly rows: number;
    readonly drawn: number;
    readonly before: readonly number[];
  }[];
  /** How often a case is written. */
  readonly copies: number;
  readonly scaling?: Scaling;
  /** The positions of its columns in the copy. */
  readonly scaled: readonly number[];
}

/** More would be a mistake in `positive` or `prevalence`, and could fill any disk. */
const MOST_GROWTH = 1000;

function classesOf(plan: CopyPlan, surveys: readonly Pick<Survey, "classes">[]): Rule["classes"] {
  const counts = surveys.map(({ classes }) => new Map(classes));
  const names = [...new Set(counts.flatMap((own) => [...own.keys()]))].sort(compareText);
  checkClassCount(plan, names.length);
  const classes = names.map((name) => {
    let rows = 0;
    const before = counts.map((own) => {
      rows += own.get(name) ?? 0;
      return rows - (own.get(name) ?? 0);
    });
    return { name, rows, before };
  });
  const quotas = quotasFor(
    classes.map(({ rows }) => rows),
    "fraction" in plan.job ? plan.job.fraction : 1,
  );
  return classes.map((each, at) => ({ ...each, drawn: quotas[at] }));
}

export function casesAndControls(classes: Rule["classes"]): [cases: number, controls: number] {
  const rowsOf = (group: string): number => classes.find(({ name }) => name === group)?.rows ?? 0;
  return [rowsOf(CASE), rowsOf(CONTROL)];
}

/** The fewest copies of each case that reach the prevalence. */
function copiesFor({ job }: CopyPlan, classes: Rule["classes"]): number {
  if (job.command !== "resample") return 1;
  const [cases, controls] = casesAndControls(classes);
  if (cases === 0 || controls === 0)
    throw new InputError(`${cases === 0 ? "No" : "Every"} row of ${job.data} has the label ${quote(job.positive)}.`);
  const estimate = Math.ceil((job.prevalence / (1 - job.prevalence)) * (controls / cases));
  const suffices = (copies: number): boolean => (copies * cases) / (copies * cases + controls) >= job.prevalence;
  const copies = [estimate - 1, estimate].find(suffices) ?? estimate + 1;
  if (copies * cases > MOST_GROWTH * (cases + controls))
    throw new InputError(
      `A prevalence of ${job.prevalence} would make ${job.data} more than the limit of ${MOST_GROWTH} times as long.`,
    );
  return copies;
}

function mergeCensuses(surveys: readonly Survey[]): NumberCensus[] {
  return surveys
    .map(({ censuses }) => [...censuses])
    .reduce((earlier, later) =>
      earlier.map((a, at) => ({
        column: a.column,
        numbers: a.numbers + later[at].numbers,
        others: a.others + later[at].others,
        least: Math.min(a.least, later[at].least),
        most: Math.max(a.most, later[at].most),
        stray: a.stray ?? later[at].stray,
        unclear: a.unclear ?? later[at].unclear,
      })),
    );
}

/** The columns to scale. They have stray cells only if bad rows are skipped, and then have to be surveyed again. */
export function numericColumns(plan: CopyPlan, layout: Layout, surveys: readonly Survey[]): NumberCensus[] {
  const { certain } = columnsToScale(plan, layout);
  const names = formOf(plan, layout).columns.map(({ name }) => name);
  const holdsNumbers = ({ numbers, others, unclear }: NumberCensus): boolean =>
    others === 0 ? numbers > 0 || unclear !== undefined : areStray(others, numbers);
  const numeric = mergeCensuses(surveys).filter((census) => certain || holdsNumbers(census));
  for (const { column, numbers, others, stray, unclear } of numeric) {
    if (unclear) throw new InputError(unclear);
    if (stray && plan.reading.badRows === "fail")
      throw new InputError(
        `${stray}, in a column of ${count(numbers, "number")} and ${count(others, "word")}. Correct it, name it in \`missing\`, set \`badRows\` to skip, or leave the column out.`,
      );
    if (numbers === 0)
      throw new InputError(`Column ${quote(names[column])} of ${plan.job.data} has no number to scale by.`);
  }
  if (plan.job.command === "scale" && numeric.length === 0)
    throw new InputError(`${plan.job.data} has no column of numbers to scale.`);
  return numeric;
}

function scalingOf(
  place: Workplace,
  plan: CopyPlan,
  layout: Layout,
  surveys: readonly Survey[],
): Pick<Rule, "scaling" | "scaled"> {
  const { job, savedScaling } = plan;
  if (job.command !== "scale" || savedScaling)
    return { scaling: savedScaling, scaled: columnsToScale(plan, layout).columns };
  const { method = "range" } = job;
  const [{ columns }, numeric, moments] = [
    formOf(plan, layout),
    numericColumns(plan, layout, surveys),
    new Tally(place.kernels),
  ];
  for (const survey of surveys) moments.merge(survey.moments);
  const figures = numeric.map(({ column, numbers, least, most }) => {
    const [origin, other] = method === "range" ? [least, most] : momentsOf(moments, column, numbers);
    return [columns[column].name, origin, other] as const;
  });
  return { scaling: { method, columns: figures }, scaled: numeric.map(({ column }) => column) };
}

/** Without surveys, every row that was located counts as good. */
export function ruleFor(place: Workplace, plan: CopyPlan, layout: Layout, surveys: readonly Survey[] = []): Rule {
  const { command } = plan.job;
  const counted =
    surveys.length > 0 ? surveys : layout.partitions.map(({ rows }) => ({ classes: [["", rows] as const] }));
  const classes = classesOf(plan, counted);
  const { scaling, scaled } = scalingOf(place, plan, layout, surveys);
  const [form, label, changed] = [formOf(plan, layout), labelOf(plan, layout), new Set(scaled)];
  const columns = form.columns.map((column, at) => {
    const isComputed = changed.has(at) || (command === "binarize" && column.name === label);
    const kinds = surveys.reduce((all, survey) => all | survey.kinds[at], 0);
    return { ...column, type: isComputed ? ("number" as const) : typeOfKinds(kinds) };
  });
  if (command === "weight") columns.push({ name: WEIGHT_COLUMN, type: "number" });
  return { form: { ...form, columns }, classes, copies: copiesFor(plan, classes), scaling, scaled };
}

export const ruleAddress = (job: string): string => within(job, "rule.json");

export function readRule(place: Workplace, job: string, plan: CopyPlan, layout: Layout): Promise<Rule> {
  return needsSurvey(plan, layout)
    ? place.document(ruleAddress(job))
    : place.remember(ruleAddress(job), async () => ruleFor(place, plan, layout));
}
