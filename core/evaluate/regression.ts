import type { Figures, Outcomes } from "./evaluation.js";
import { NO_WEIGHT, Reasons } from "./reasons.js";
import type { Tally } from "./tally.js";

function tallyDistances(tally: Tally, name: string, distances: Float64Array, weights: Float64Array): void {
  tally.add(
    `${name}/squared`,
    distances.map((distance, row) => weights[row] * distance * distance),
  );
  tally.add(
    `${name}/absolute`,
    distances.map((distance, row) => weights[row] * Math.abs(distance)),
  );
}

export function tallyErrors(tally: Tally, { labels, weights, predictions }: Outcomes): void {
  tally.add("weight", weights);
  tally.add(
    "labels",
    labels.map((label, row) => weights[row] * label),
  );
  tallyDistances(
    tally,
    "errors",
    labels.map((label, row) => label - predictions[row]),
    weights,
  );
}

/** The least and the greatest label that has weight. */
export type LabelRange = readonly [least: number, most: number];

export const NO_LABELS: LabelRange = [Number.MAX_VALUE, -Number.MAX_VALUE];

export function widenRange([least, most]: LabelRange, { labels, weights }: Outcomes): LabelRange {
  for (let row = 0; row < labels.length; row++) {
    if (weights[row] === 0) continue;
    least = Math.min(least, labels[row]);
    most = Math.max(most, labels[row]);
  }
  return [least, most];
}

/** Held within the labels' range, so that rounding gives equal labels no spread. */
export function meanLabel(tally: Tally, [least, most]: LabelRange): number {
  const weight = tally.value("weight");
  return weight === 0 ? 0 : Math.min(most, Math.max(least, tally.value("labels") / weight));
}

/** A second look at the labels, once their mean is known. */
export function tallySpread(tally: Tally, labels: Float64Array, weights: Float64Array, mean: number): void {
  tallyDistances(
    tally,
    "spread",
    labels.map((label) => label - mean),
    weights,
  );
}

export function regressionFigures(tally: Tally, rows: number, mean: number): Figures {
  const weight = tally.value("weight");
  const [errors, spread] = [tally.value("errors/squared"), tally.value("spread/squared")];
  const reasons = new Reasons();
  const empty = weight === 0 && NO_WEIGHT;
  return {
    task: "regression",
    rows,
    totalWeight: weight,
    rmse: reasons.unless("rmse", empty, Math.sqrt(errors / weight)),
    mae: reasons.unless("mae", empty, tally.value("errors/absolute") / weight),
    r2: reasons.unless("r2", empty || (spread === 0 && "All labels are equal."), 1 - errors / spread),
    constant: reasons.unless("constant", empty, mean),
    constantRmse: reasons.unless("constantRmse", empty, Math.sqrt(spread / weight)),
    constantMae: reasons.unless("constantMae", empty, tally.value("spread/absolute") / weight),
    reasons: reasons.byFigure,
  };
}
