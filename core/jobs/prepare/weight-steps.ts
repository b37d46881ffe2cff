import { InputError, quote } from "../../errors.js";

export const WEIGHT_COLUMN = "sample_weight";

/** One weight more than there are thresholds, which ascend. */
export interface WeightSteps {
  readonly weights: readonly number[];
  readonly thresholds: readonly number[];
}

/** boosted_trees' weight steps: a number on each line, with a threshold between every two weights. */
export function parseWeightSteps(file: string, text: string): WeightSteps {
  const [weights, thresholds]: number[][] = [[], []];
  for (const [at, line] of text.split(/\r\n|\r|\n/).entries()) {
    if (line.trim() === "") continue;
    const [value, isWeight] = [Number(line.trim()), weights.length === thresholds.length];
    const last = thresholds.at(-1);
    const fits = isWeight ? value >= 0 && value <= 1e30 : Number.isFinite(value) && !(value <= (last as number));
    const wanted = isWeight ? "a weight of 0 or more" : `a threshold${last === undefined ? "" : ` above ${last}`}`;
    if (!fits) throw new InputError(`${file}, line ${at + 1}: ${quote(line.trim())} is not ${wanted}.`);
    (isWeight ? weights : thresholds).push(value);
  }
  if (weights.length === thresholds.length)
    throw new InputError(`${file} must start and end with a weight, and have a threshold between every two.`);
  return { weights, thresholds };
}

/** A label on a threshold takes the upper step. */
export function weightOf({ weights, thresholds }: WeightSteps, label: number): number {
  return weights[thresholds.findLastIndex((threshold) => threshold <= label) + 1];
}
