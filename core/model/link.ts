import { linkOf, type ModelFile, treeCount } from "./format.js";

/** A regression's predictions from its margins. */
export function predictionsOf(model: ModelFile, margins: Float64Array): Float64Array {
  const link = linkOf(model.objective);
  if (model.algorithm !== "boosting") {
    const trees = treeCount(model);
    return margins.map((sum) => sum / trees);
  }
  return link === "identity"
    ? margins
    : margins.map((margin) => (link === "log" ? Math.exp(margin) : 1 / (1 + Math.exp(-margin))));
}

/** Turns one row's margins into class probabilities. A single margin is the log-odds of the second class. */
export function probabilityLink(model: ModelFile): (margins: Float64Array) => number[] {
  const trees = treeCount(model);
  return model.algorithm === "boosting" ? softmax : (margins) => Array.from(margins, (sum) => sum / trees);
}

function softmax(margins: Float64Array): number[] {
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
