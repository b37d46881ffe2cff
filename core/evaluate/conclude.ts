import { calibrationOf, classificationFigures, confusionOf, tallyClasses } from "./classification.js";
import type { Evaluation, Outcomes, Question, SampledRow } from "./evaluation.js";
import { type ByClass, joinSweeps, type Sweep } from "./ranking.js";
import { regressionFigures, tallyErrors } from "./regression.js";
import type { Tally } from "./tally.js";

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
