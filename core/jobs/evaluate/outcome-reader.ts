import { quote, quoteList } from "../../errors.js";
import type { Outcomes } from "../../evaluate/evaluation.js";
import { likeliestOutcomes, plainOutcomes, thresholdOutcomes } from "../../evaluate/outcomes.js";
import type { Batch } from "../../table/batch.js";
import type { ColumnIndex } from "../../table/columns.js";
import type { Dialect } from "../../table/dialect.js";
import { readValues, rejectCell } from "../../table/read-column.js";
import { readClasses, readWeights, requireLabels } from "../train/labels.js";
import { type EvaluatePlan, labelColumn } from "./plan.js";
import { PROBABILITY, type Setup } from "./setup.js";

/** Up to here the square of an error stays finite. */
const LARGEST_PREDICTION = 1e100;

/** A batch's own columns. `scores` has those that the setup calls for, or none if a model gives them. */
export interface Given {
  readonly labels: Float64Array;
  readonly weights: Float64Array;
  readonly scores: readonly Float64Array[];
}

function readScores(batch: Batch, column: number, name: string, largest: number): Float64Array {
  const scores = readValues(batch, column, name, "number").slice();
  for (let row = 0; row < batch.rows; row++) {
    if (Number.isNaN(scores[row])) rejectCell(batch, row, name, "the score is missing.");
    else if (Math.abs(scores[row]) > largest)
      rejectCell(batch, row, name, `the score ${scores[row]} is beyond the limit of ±${largest}.`);
  }
  return scores;
}

/** Returns what reads one file's batches. */
export function givenReader(
  plan: EvaluatePlan,
  { question, scores: kind, classes }: Setup,
  index: ColumnIndex,
  dialect: Dialect,
): (batch: Batch) => Given {
  const { label, weight, score } = plan;
  const positions = new Map(classes?.map((name, at) => [name, at]));
  const encode = (name: string): number | string =>
    positions.get(name) ?? `${quote(name)} is not among the classes, ${quoteList(classes ?? [])}.`;
  const labelAt = labelColumn(plan, index, dialect);
  const weightAt = weight === undefined ? undefined : index.requireAny(weight, "the weight");
  const names =
    score === undefined ? [] : kind === "probabilities" ? (classes ?? []).map((name) => PROBABILITY + name) : [score];
  const scoresAt = names.map((name) => index.requireAny(name, "the score"));
  const largest = question.kind === "regression" ? LARGEST_PREDICTION : Number.POSITIVE_INFINITY;
  return (batch) => ({
    labels: classes ? readClasses(batch, labelAt, label, encode) : requireLabels(batch, labelAt, label, "auto").slice(),
    weights:
      weightAt === undefined
        ? new Float64Array(batch.rows).fill(1)
        : readWeights(batch, weightAt, weight as string).slice(),
    scores: scoresAt.map((column, at) =>
      kind === "classes"
        ? readClasses(batch, column, names[at], encode)
        : readScores(batch, column, names[at], largest),
    ),
  });
}

export function outcomesOf(plan: EvaluatePlan, setup: Setup, { labels, weights, scores }: Given): Outcomes {
  const { question, scores: kind, positive = 0 } = setup;
  if (question.kind !== "twoClasses")
    return kind === "probabilities"
      ? likeliestOutcomes(labels, weights, scores)
      : plainOutcomes(labels, weights, scores[0]);

  const isPositive = (classes: Float64Array): Float64Array => classes.map((at) => Number(at === positive));
  if (kind === "classes") {
    const predictions = isPositive(scores[0]);
    return { ...plainOutcomes(isPositive(labels), weights, predictions), scores: predictions };
  }
  const own = scores[kind === "numbers" ? 0 : positive];
  const outcomes = thresholdOutcomes(isPositive(labels), weights, own, question.threshold);
  if (scores.length !== 2) return outcomes;
  // Each class's own probability has more digits than 1 less the other's. Without a threshold, ties go as in `score`.
  const { likelihoods, predictions } = likeliestOutcomes(labels, weights, scores);
  return { ...outcomes, likelihoods, ...(plan.threshold === undefined && { predictions: isPositive(predictions) }) };
}
