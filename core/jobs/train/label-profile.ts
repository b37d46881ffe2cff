import { count, InputError, quote } from "../../errors.js";
import {
  addSums,
  type ExactSum,
  exponentOf,
  powerOfTwo,
  sumExactly,
  sumValue,
  wholeSum,
  ZERO_SUM,
} from "../../kernels/exact-sum.js";
import type { Kernels } from "../../kernels/kernels.js";
import { type LabelSummary, OBJECTIVES } from "../../learn/objectives.js";
import { MOST_CLASSES } from "../../model/format.js";
import type { Batch } from "../../table/batch.js";
import { compareText } from "../../table/text-order.js";
import type { Sighting } from "./column-profile.js";
import { areStray } from "./column-types.js";
import { readClasses, readLabels } from "./labels.js";
import type { TrainPlan } from "./plan.js";
import type { Roles } from "./roles.js";

export interface LabelProfile {
  readonly weight: ExactSum;
  readonly sum: ExactSum;
  readonly absoluteSum: ExactSum;
  readonly smallest: number;
  readonly largest: number;
  /** Of the positive weights. */
  readonly smallestWeight: number;
  readonly largestWeight: number;
  /** Each distinct label and its weight, or null if there are more than classes may be. */
  readonly classes: readonly (readonly [string, ExactSum])[] | null;
  /** How many labels other than 0 have each biased binary exponent. */
  readonly exponents: Readonly<Record<number, number>>;
  readonly numbers: number;
  readonly firstWord?: Sighting;
}

/** Gathers one partition's labels, as numbers and as classes, since only all rows can tell which they are. */
export class LabelProfiler {
  /** A skipped row keeps a weight of 0. */
  private readonly weights: Float64Array;
  private readonly seen: Uint8Array;
  private readonly labels: Float64Array;
  private readonly classOfRow: Float64Array;
  private readonly classes = new Map<string, number>();
  private numbers = 0;
  private firstWord: Sighting | undefined;

  constructor(
    private readonly name: string,
    rows: number,
  ) {
    this.weights = new Float64Array(rows);
    this.seen = new Uint8Array(rows);
    this.labels = new Float64Array(rows);
    this.classOfRow = new Float64Array(rows);
  }

  add(batch: Batch, column: number, first: number, weightsOf: (batch: Batch) => Float64Array | undefined): void {
    const { classes, name } = this;
    this.numbers += batch.rows;
    const labels = readLabels(batch, column, name, (row, text) => {
      this.numbers--;
      this.firstWord ??= { place: batch.place(row), text };
    });
    this.labels.set(labels, first);
    this.seen.fill(1, first, first + batch.rows);
    this.weights.fill(1, first, first + batch.rows).set(weightsOf(batch) ?? [], first);
    if (classes.size > MOST_CLASSES) return;
    const positions = readClasses(batch, column, name, (className) => {
      if (!classes.has(className)) classes.set(className, classes.size);
      return classes.get(className) as number;
    });
    this.classOfRow.set(positions, first);
  }

  /** Takes rows out of the training set. Returns how many of them were good. */
  holdOut(rows: Uint32Array): number {
    const good = rows.filter((row) => this.seen[row] === 1).length;
    for (const row of rows) this.weights[row] = 0;
    return good;
  }

  /** Each row's label and weight, side by side. */
  sample(rows: Uint32Array): Float64Array {
    return new Float64Array(2 * rows.length).map((_, at) => (at % 2 ? this.weights : this.labels)[rows[at >> 1]]);
  }

  finish(kernels: Kernels, weighted: boolean): LabelProfile {
    const { weights, labels, classes, numbers, firstWord } = this;
    const total = (values: Float64Array): ExactSum =>
      kernels.borrow([values.byteLength], (address) => {
        kernels.write(address, values);
        return sumExactly(kernels, (add) => add(address, 0, values.length));
      });
    const range = { ...NO_RANGE };
    const exponents = new Uint32Array(2048);
    const terms = new Float64Array(labels.length);
    const classWeights = classes.size > MOST_CLASSES ? undefined : Array.from(classes, (): number[] => []);
    for (let row = 0; row < labels.length; row++) {
      if (weights[row] === 0) continue;
      classWeights?.[this.classOfRow[row]].push(weights[row]);
      const label = labels[row] || 0;
      if (label !== 0) exponents[exponentOf(Math.abs(label)) + 1023]++;
      terms[row] = label * weights[row];
      range.smallest = Math.min(range.smallest, label);
      range.largest = Math.max(range.largest, label);
      range.smallestWeight = Math.min(range.smallestWeight, weights[row]);
      range.largestWeight = Math.max(range.largestWeight, weights[row]);
    }
    const weightOf = (members: ArrayLike<number>): ExactSum =>
      weighted ? total(Float64Array.from(members)) : wholeSum(members.length);
    return {
      ...range,
      weight: weightOf(weights),
      sum: total(terms),
      absoluteSum: total(terms.map(Math.abs)),
      classes: classWeights ? Array.from(classes, ([name, at]) => [name, weightOf(classWeights[at])] as const) : null,
      exponents: Object.fromEntries([...exponents].flatMap((rows, at) => (rows > 0 ? [[at, rows]] : []))),
      numbers,
      firstWord,
    };
  }
}

const NO_RANGE = {
  smallest: Number.MAX_VALUE,
  largest: -Number.MAX_VALUE,
  smallestWeight: Number.MAX_VALUE,
  largestWeight: 0,
};

/** `a` holds the earlier rows. */
export function mergeLabelProfiles(a: LabelProfile, b: LabelProfile): LabelProfile {
  const classes = new Map(a.classes);
  for (const [name, weight] of b.classes ?? []) classes.set(name, addSums(classes.get(name) ?? ZERO_SUM, weight));
  const exponents = { ...a.exponents };
  for (const [at, rows] of Object.entries(b.exponents)) exponents[+at] = (exponents[+at] ?? 0) + rows;
  return {
    exponents,
    weight: addSums(a.weight, b.weight),
    sum: addSums(a.sum, b.sum),
    absoluteSum: addSums(a.absoluteSum, b.absoluteSum),
    smallest: Math.min(a.smallest, b.smallest),
    largest: Math.max(a.largest, b.largest),
    smallestWeight: Math.min(a.smallestWeight, b.smallestWeight),
    largestWeight: Math.max(a.largestWeight, b.largestWeight),
    classes: a.classes && b.classes && classes.size <= MOST_CLASSES ? [...classes] : null,
    numbers: a.numbers + b.numbers,
    firstWord: a.firstWord ?? b.firstWord,
  };
}

function medianMagnitude({ exponents }: LabelProfile): number {
  let below = Object.values(exponents).reduce((sum, rows) => sum + rows, 0) / 2;
  for (const [at, rows] of Object.entries(exponents)) {
    below -= rows;
    if (below <= 0) return powerOfTwo(+at - 1023);
  }
  return 0;
}

/** Whether some labels are words where all should be numbers. */
export function hasStrayLabels(
  { learning: { task } }: TrainPlan,
  { firstWord, numbers, classes }: LabelProfile,
  rows: number,
): boolean {
  return (
    firstWord !== undefined &&
    (task === "regression" || (task === "auto" && classes?.length !== 2 && areStray(rows - numbers, numbers)))
  );
}

function isClassification({ learning }: TrainPlan, { label }: Roles, profile: LabelProfile): boolean {
  if (learning.task === "classification") return true;
  const isShare = (name: string): boolean => Number(name) > 0 && Number(name) < 1;
  const areShares = learning.objective === "logistic" && profile.classes?.some(([name]) => isShare(name));
  const twoValued = learning.task === "auto" && profile.classes?.length === 2 && !areShares;
  if (!profile.firstWord || twoValued) return twoValued;
  if (learning.task === "auto" && profile.numbers === 0) return true;
  const { place, text } = profile.firstWord;
  const hint = "If the labels are classes, set `task` to classification.";
  throw new InputError(`${place}, column ${quote(label)}: the label ${quote(text)} is not a number. ${hint}`);
}

/** Whether a regression has labels that its objective cannot take. Only another pass can say on which line. */
export function hasLabelsOutOfRange(plan: TrainPlan, roles: Roles, profile: LabelProfile): boolean {
  const range = plan.learning.objective === "auto" ? undefined : OBJECTIVES[plan.learning.objective].labels;
  return (
    range !== undefined &&
    !isClassification(plan, roles, profile) &&
    (profile.smallest < range.least || profile.largest > range.most)
  );
}

/** Decides the task from all training labels. Classes are in order of number if all are numbers, else of text. */
export function judgeLabels(
  plan: TrainPlan,
  roles: Roles,
  profile: LabelProfile,
  rows: number,
  known?: readonly string[],
): { classes?: string[]; summary: LabelSummary } {
  const label = `The label ${quote(roles.label)} in ${plan.data}`;
  const { smallest, largest, smallestWeight, largestWeight } = profile;
  const [weight, sum, absoluteSum] = [profile.weight, profile.sum, profile.absoluteSum].map(sumValue);
  if (weight === 0 && plan.learning.validationFraction)
    throw new InputError(`Option validationFraction leaves no row of ${plan.data} to train on.`);
  if (weight === 0) throw new InputError(`Every weight in column ${quote(roles.weight ?? "")} of ${plan.data} is 0.`);
  const ranges = { smallest, largest, smallestWeight, largestWeight, typicalMagnitude: medianMagnitude(profile) };
  const summary = { rows, weight, sum, absoluteSum, ...ranges, classWeights: [] };
  if (!isClassification(plan, roles, profile)) return { summary };

  if (!profile.classes)
    throw new InputError(`${label} has more than the limit of ${count(MOST_CLASSES, "class", "classes")}.`);
  if (known) {
    const weights = new Map(profile.classes);
    return {
      classes: [...known],
      summary: { ...summary, classWeights: known.map((name) => sumValue(weights.get(name) ?? ZERO_SUM)) },
    };
  }
  if (profile.classes.length < 2) throw new InputError(`${label} has only one class, ${quote(profile.classes[0][0])}.`);
  const byNumber = (a: string, b: string): number => (profile.firstWord ? 0 : Number(a) - Number(b));
  const sorted = [...profile.classes].sort(([a], [b]) => byNumber(a, b) || compareText(a, b));
  return {
    classes: sorted.map(([name]) => name),
    summary: { ...summary, classWeights: sorted.map(([, classWeight]) => sumValue(classWeight)) },
  };
}
