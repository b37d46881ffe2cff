import { linkOf, type ObjectiveName } from "./format.js";

/** A regression's predictions from its margins. */
export function predictionsOf(objective: ObjectiveName, margins: Float64Array): Float64Array {
  const link = linkOf(objective);
  return link === "identity"
    ? margins
    : margins.map((margin) => (link === "log" ? Math.exp(margin) : 1 / (1 + Math.exp(-margin))));
}

/** One row's class probabilities from its margins. A single margin is the log-odds of the second class. */
export function probabilitiesOf(margins: Float64Array): number[] {
  if (margins.length === 1) return [1 / (1 + Math.exp(margins[0])), 1 / (1 + Math.exp(-margins[0]))];
  const largest = margins.reduce((a, b) => Math.max(a, b));
  const shares = Array.from(margins, (margin) => Math.exp(margin - largest));
  const total = shares.reduce((a, b) => a + b);
  return shares.map((share) => share / total);
}

/** The position of the likeliest class. A tie goes to the first. */
export function likeliest(probabilities: readonly number[]): number {
  return probabilities.reduce((best, probability, at) => (probability > probabilities[best] ? at : best), 0);
}
