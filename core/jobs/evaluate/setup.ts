import { count, InputError, quote, quoteList } from "../../errors.js";
import type { Question } from "../../evaluate/evaluation.js";
import { MOST_CLASSES } from "../../model/format.js";
import { looseName } from "../../table/columns.js";
import { PLAIN_STYLE } from "../../table/style.js";
import { compareText } from "../../table/text-order.js";
import { toClass } from "../../table/values.js";
import { distinctHeaders, type Layout } from "../scan/layout.js";
import { within } from "../store.js";
import { areStray } from "../train/column-types.js";
import type { Workplace } from "../workplace.js";
import type { EvaluatePlan } from "./plan.js";
import type { Census, Survey } from "./survey.js";

/** How cells become outcomes. */
export interface Setup {
  readonly question: Question;
  /** What the model or the file gives for a row: a number, each class's probability, or a class's name. */
  readonly scores: "numbers" | "probabilities" | "classes";
  /** The classes that a label may have, and where there is a positive one, its position. */
  readonly classes?: readonly string[];
  readonly positive?: number;
}

export const PROBABILITY = "probability_";

const REGRESSION: Setup = { question: { kind: "regression" }, scores: "numbers" };
const PAIRS = [
  ["0", "1"],
  ["-1", "1"],
  ["false", "true"],
];

const isNumber = (name: string): boolean => !Number.isNaN(Number(name));

function inOrder(names: Iterable<string>): string[] {
  const all = [...names];
  const areNumbers = all.every(isNumber);
  return all.sort((a, b) => (areNumbers ? Number(a) - Number(b) : 0) || compareText(a, b));
}

function positiveOf({ positive, score }: EvaluatePlan, classes: readonly string[]): string | undefined {
  if (positive !== undefined) return toClass(positive, PLAIN_STYLE) ?? positive;
  return classes.find((name) => score === PROBABILITY + name);
}

function withClasses(plan: EvaluatePlan, scores: Setup["scores"], classes: readonly string[]): Setup {
  const named = positiveOf(plan, classes);
  if (named === undefined && classes.length !== 2) {
    const all = `there are ${count(classes.length, "class", "classes")}: ${quoteList(classes)}`;
    if (scores === "numbers" || plan.threshold !== undefined)
      throw new InputError(`One score or threshold tells two classes apart, and ${all}. Name one in \`positive\`.`);
    return { question: { kind: "manyClasses", classes }, scores, classes };
  }
  const positive = named === undefined ? 1 : classes.indexOf(named);
  if (positive < 0)
    throw new InputError(
      `Option positive is ${quote(plan.positive ?? "")}, and the classes are ${quoteList(classes)}.`,
    );
  const negative = classes.length === 2 ? classes[1 - positive] : `not ${classes[positive]}`;
  return {
    question: { kind: "twoClasses", classes: [negative, classes[positive]], threshold: plan.threshold ?? 0.5 },
    ...{ scores, classes, positive },
  };
}

/** The classes of a file that `score` wrote, if its `prediction` is the column to evaluate. */
function classesInHeader({ score = "" }: EvaluatePlan, layout: Layout): string[] | undefined {
  const classes = distinctHeaders(layout, "data")[0].columns.flatMap((name) =>
    name.startsWith(PROBABILITY) ? name.slice(PROBABILITY.length) : [],
  );
  return looseName(score) === "prediction" && classes.length > 1 ? classes : undefined;
}

/** Undefined if the labels have to be surveyed first. */
export function knownSetup(plan: EvaluatePlan, layout: Layout): Setup | undefined {
  const { model, task, positive, threshold } = plan;
  if (task === "regression") return REGRESSION;
  const classes = model ? model.classes : classesInHeader(plan, layout);
  if (classes) return withClasses(plan, "probabilities", classes);
  return model && task === "auto" && (positive ?? threshold) === undefined ? REGRESSION : undefined;
}

/** A few words among numbers are mistakes, which the next Map reports with their lines. */
function holdsNumbers({ numbers, words, classes }: Census): boolean {
  return words === 0 || (classes.size > 2 && areStray(words, numbers));
}

export function surveyedSetup(plan: EvaluatePlan, [labels, scores]: Survey): Setup {
  const wantsClasses = plan.task === "classification" || (plan.positive ?? plan.threshold) !== undefined;
  const areNumbers = holdsNumbers(labels);
  const classes = inOrder([...labels.classes].filter((name) => !areNumbers || isNumber(name)));
  const pair = PAIRS.find((names) => classes.length === 1 && names.includes(classes[0]));
  if (classes.length === 0 || (areNumbers && !wantsClasses && classes.length !== 2 && !pair)) return REGRESSION;

  const namesClasses =
    scores.words > scores.numbers ||
    (!plan.model && classes.length > 2 && areNumbers && positiveOf(plan, classes) === undefined);
  const all = namesClasses ? inOrder(new Set([...classes, ...scores.classes])) : classes;
  if (all.length > MOST_CLASSES || labels.classes.size > MOST_CLASSES)
    throw new InputError(
      `The labels ${namesClasses ? "and scores " : ""}of ${plan.data} have more than the limit of ${count(MOST_CLASSES, "class", "classes")}.`,
    );
  const kind = namesClasses ? "classes" : "numbers";
  if (all.length > 1) return withClasses(plan, kind, all);
  const named = positiveOf(plan, all);
  if (pair && (named === undefined || pair.includes(named))) return withClasses(plan, kind, pair);
  return withClasses(plan, kind, named === undefined || named === all[0] ? all : [...all, named]);
}

export const setupAddress = (job: string): string => within(job, "setup.json");

export async function readSetup(place: Workplace, job: string, plan: EvaluatePlan, layout: Layout): Promise<Setup> {
  return knownSetup(plan, layout) ?? place.document(setupAddress(job));
}
