import { exp } from "./exp.js";
import { linkOf, type ModelFile } from "./format.js";

// A forest's margins are the means of its trees here.

type Linked = Pick<ModelFile, "algorithm" | "objective">;

function logistic(margins: Float64Array, sign: number): Float64Array {
  const probabilities = new Float64Array(margins.length);
  for (let row = 0; row < margins.length; row++) probabilities[row] = 1 / (1 + exp(-sign * margins[row]));
  return probabilities;
}

/** A regression's predictions. */
export function predictionsOf({ objective }: Linked, margins: Float64Array): Float64Array {
  const link = linkOf(objective);
  return link === "identity" ? margins : link === "log" ? margins.map(exp) : logistic(margins, 1);
}

/** A column for each class, from one for each output. A single margin is the log-odds of the second class. */
export function probabilitiesOf({ algorithm }: Linked, margins: readonly Float64Array[]): readonly Float64Array[] {
  if (algorithm !== "boosting") return margins;
  if (margins.length === 1) return [logistic(margins[0], -1), logistic(margins[0], 1)];
  const probabilities = margins.map(({ length }) => new Float64Array(length));
  for (let row = 0; row < margins[0].length; row++) {
    let [largest, total] = [Number.NEGATIVE_INFINITY, 0];
    for (const column of margins) largest = Math.max(largest, column[row]);
    for (let at = 0; at < margins.length; at++) {
      probabilities[at][row] = exp(margins[at][row] - largest);
      total += probabilities[at][row];
    }
    for (const column of probabilities) column[row] /= total;
  }
  return probabilities;
}

/** The position of the likeliest class. A tie goes to the first. */
export function likeliest(probabilities: readonly number[]): number {
  return probabilities.reduce((best, probability, at) => (probability > probabilities[best] ? at : best), 0);
}
