import type { Outcomes, Question, SampledRow } from "./evaluation.js";

const OUTCOME_COLUMNS = ["labels", "weights", "predictions", "scores", "likelihoods"] as const;

const unknown = (rows: number): Float64Array => new Float64Array(rows).fill(Number.NaN);

/** Of predicted numbers, or of predicted classes without probabilities. */
export function plainOutcomes(labels: Float64Array, weights: Float64Array, predictions: Float64Array): Outcomes {
  return { labels, weights, predictions, scores: unknown(labels.length), likelihoods: unknown(labels.length) };
}

/** From a column of probabilities for each class. The likeliest is predicted, and a tie goes to the first. */
export function likeliestOutcomes(
  labels: Float64Array,
  weights: Float64Array,
  probabilities: readonly Float64Array[],
): Outcomes {
  const predictions = new Float64Array(labels.length);
  for (const [at, column] of probabilities.entries())
    for (let row = 0; row < labels.length; row++)
      if (column[row] > probabilities[predictions[row]][row]) predictions[row] = at;
  return {
    labels,
    weights,
    predictions,
    scores: probabilities.length === 2 ? probabilities[1] : predictions.map((at, row) => probabilities[at][row]),
    likelihoods: labels.map((label, row) => probabilities[label][row]),
  };
}

/** Labels are 1 for the positive class, which is predicted from `threshold` up. */
export function thresholdOutcomes(
  labels: Float64Array,
  weights: Float64Array,
  scores: Float64Array,
  threshold: number,
): Outcomes {
  return {
    labels,
    weights,
    predictions: scores.map((score) => Number(score >= threshold)),
    scores,
    likelihoods: scores.map((score, row) => (score < 0 || score > 1 ? Number.NaN : labels[row] ? score : 1 - score)),
  };
}

export function joinOutcomes(parts: readonly Outcomes[]): Outcomes {
  const rows = parts.reduce((sum, { labels }) => sum + labels.length, 0);
  const joined = plainOutcomes(new Float64Array(rows), new Float64Array(rows), new Float64Array(rows));
  let end = 0;
  for (const part of parts) {
    for (const column of OUTCOME_COLUMNS) joined[column].set(part[column], end);
    end += part.labels.length;
  }
  return joined;
}

export function sampledRow(question: Question, outcomes: Outcomes, at: number, row: number): SampledRow {
  const { labels, weights, predictions, scores } = outcomes;
  const weight = weights[at];
  if (question.kind === "regression") return { row, label: labels[at], prediction: predictions[at], weight };
  const label = question.classes[labels[at]];
  const prediction = question.classes[predictions[at]];
  return Number.isNaN(scores[at])
    ? { row, label, prediction, weight }
    : { row, label, prediction, score: scores[at], weight };
}
