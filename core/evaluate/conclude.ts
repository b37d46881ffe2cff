import type { Kernels } from "../kernels/kernels.js";
import { calibrationOf, classificationFigures, confusionOf, tallyClasses } from "./classification.js";
import type { Evaluation, Outcomes, Question, SampledRow } from "./evaluation.js";
import { sampledRow } from "./outcomes.js";
import { type ByClass, joinSweeps, RangeSweep, type Sweep, sortedRun } from "./ranking.js";
import { meanLabel, NO_LABELS, regressionFigures, tallyErrors, tallySpread, widenRange } from "./regression.js";
import { Tally } from "./tally.js";

export function tallyOutcomes(tally: Tally, question: Question, outcomes: Outcomes): void {
  if (question.kind === "regression") tallyErrors(tally, outcomes);
  else tallyClasses(tally, question, outcomes);
}

/** The weights of two classes, if both occur, so that the rows can be ranked. */
export function rankedWeights(tally: Tally, question: Question): ByClass | undefined {
  if (question.kind !== "twoClasses") return undefined;
  const [negative, positive] = confusionOf(tally, question).map(([low, high]) => low + high);
  return negative > 0 && positive > 0 ? [negative, positive] : undefined;
}

/** What both looks at the rows have found. */
export interface Findings {
  readonly tally: Tally;
  readonly rows: number;
  /** Of a regression's labels. */
  readonly mean: number;
  /** From the highest range down. */
  readonly sweeps: readonly Sweep[];
  readonly sample: readonly SampledRow[];
}

export function conclude(question: Question, { tally, rows, mean, sweeps, sample }: Findings): Evaluation {
  if (question.kind === "regression")
    return { figures: regressionFigures(tally, rows, mean), curve: [], calibration: [], sample };
  const { auc, curve } = joinSweeps(sweeps);
  return {
    figures: classificationFigures(tally, question, rows, auc),
    curve,
    calibration: calibrationOf(tally),
    sample,
  };
}

/** For rows that are few enough to be at hand. A regression has all of them as its sample. */
export function evaluateOutcomes(
  kernels: Kernels,
  question: Question,
  outcomes: Outcomes,
  ordinals: ArrayLike<number>,
): Evaluation {
  const { labels, weights } = outcomes;
  const tally = new Tally(kernels);
  tallyOutcomes(tally, question, outcomes);
  const mean = meanLabel(tally, widenRange(NO_LABELS, outcomes));
  if (question.kind === "regression") tallySpread(tally, labels, weights, mean);
  const totals = rankedWeights(tally, question);
  const sweep = totals && new RangeSweep(totals);
  sweep?.add(sortedRun(outcomes), Number.NEGATIVE_INFINITY);
  const sample = Array.from(question.kind === "regression" ? labels : [], (_, at) =>
    sampledRow(question, outcomes, at, ordinals[at]),
  );
  return conclude(question, { tally, rows: labels.length, mean, sweeps: sweep ? [sweep.finish()] : [], sample });
}
