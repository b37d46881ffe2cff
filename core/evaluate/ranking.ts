import { exponentOf, powerOfTwo } from "../kernels/exact-sum.js";
import { lowerBound } from "../lower-bound.js";
import type { CurvePoint, Outcomes } from "./evaluation.js";

// Exact AUC in bounded memory. Workers sort their rows into runs; the scores are cut into ranges, each of which is
// swept apart from the others; and the sweeps are joined from the highest range down.

/** The weight of the negative rows, and of the positive ones. */
export type ByClass = readonly [negative: number, positive: number];

/** A curve keeps a point once the two rates together have moved this far. */
const CURVE_STEP = 1 / 1000;
/** The second limb of a weight. With the first, a class's total has 72 bits, and two billion rows cannot overflow. */
const FRACTION = 2 ** 21;

/** Sorts in place, and returns each value once. */
function distinctOf(values: Float64Array): Float64Array {
  values.sort();
  let distinct = 0;
  for (let at = 0; at < values.length; at++)
    if (at === 0 || values[at] !== values[distinct - 1]) values[distinct++] = values[at];
  return values.subarray(0, distinct);
}

/** A run: pairs of a score and a weight, which is negated for a negative row, in ascending order of score. */
export function sortedRun({ labels, weights, scores }: Outcomes): Float64Array {
  const sorted = scores.slice().sort();
  const placed = new Uint32Array(scores.length);
  const run = new Float64Array(2 * scores.length);
  for (let row = 0; row < scores.length; row++) {
    const first = lowerBound(sorted, scores[row]);
    const at = first + placed[first]++;
    // -0 ties with 0.
    run[2 * at] = scores[row] + 0;
    run[2 * at + 1] = labels[row] ? weights[row] : -weights[row];
  }
  return run;
}

/** What one range of scores holds. */
export interface Sweep {
  readonly weights: ByClass;
  /** The weight of its pairs whose positive row has the higher score, with ties as halves, as a share of all pairs. */
  readonly ordered: number;
  /** A threshold as text, since it may be infinite, and the range's weights at or above it. From the highest down. */
  readonly points: readonly (readonly [string, ...ByClass])[];
}

/** Gathers the rows of one range, with one entry for each distinct score of each run. Ties cost no memory. */
export class RangeSweep {
  private readonly scales: readonly number[];
  /** Scores, and four integers for each: two limbs of the negative weight, and two of the positive. */
  private readonly stretches: { scores: Float64Array; limbs: Float64Array }[] = [];

  /** Both `totals` are above 0. */
  constructor(private readonly totals: ByClass) {
    this.scales = totals.map((total) => powerOfTwo(Math.min(1023, 50 - exponentOf(total))));
  }

  /** Takes the pairs of part of a run with `least` <= score < `beyond`, or with no upper limit. */
  add(run: Float64Array, least: number, beyond?: number): void {
    const [scores, limbs] = [new Float64Array(run.length / 2), new Float64Array(2 * run.length)];
    let last = -1;
    for (let at = 0; at < run.length; at += 2) {
      if (run[at] < least || (beyond !== undefined && run[at] >= beyond) || run[at + 1] === 0) continue;
      if (last < 0 || scores[last] !== run[at]) scores[++last] = run[at];
      const side = Number(run[at + 1] > 0);
      const scaled = Math.abs(run[at + 1]) * this.scales[side];
      limbs[4 * last + 2 * side] += Math.floor(scaled);
      limbs[4 * last + 2 * side + 1] += Math.round((scaled - Math.floor(scaled)) * FRACTION);
    }
    this.stretches.push({ scores: scores.slice(0, last + 1), limbs: limbs.slice(0, 4 * (last + 1)) });
  }

  finish(): Sweep {
    const { scores, limbs } = this.merged();
    const [negatives, positives] = this.totals;
    const weightOf = (sums: Float64Array, at: number, side: number): number =>
      (sums[at + 2 * side] + sums[at + 2 * side + 1] / FRACTION) / this.scales[side];
    const above = new Float64Array(4);
    const points: [string, number, number][] = [];
    let [ordered, lost, kept] = [0, 0, 0];
    let passed: [number, number, number] | undefined;
    const keep = ([score, negative, positive]: [number, number, number]): void => {
      points.push([String(score), negative, positive]);
      kept = negative / negatives + positive / positives;
    };
    for (let at = scores.length - 1; at >= 0; at--) {
      const higher = (weightOf(above, 0, 1) + weightOf(limbs, 4 * at, 1) / 2) / positives;
      // Kahan's summation.
      const term = (weightOf(limbs, 4 * at, 0) / negatives) * higher - lost;
      lost = ordered + term - ordered - term;
      ordered += term;
      for (let limb = 0; limb < 4; limb++) above[limb] += limbs[4 * at + limb];
      const point: [number, number, number] = [scores[at], weightOf(above, 0, 0), weightOf(above, 0, 1)];
      const moved = point[1] / negatives + point[2] / positives - kept;
      // A long step, which ties make, keeps its start too.
      if (passed && moved >= 2 * CURVE_STEP) keep(passed);
      passed = moved >= CURVE_STEP * (1 - 1e-9) || at === 0 ? undefined : point;
      if (!passed) keep(point);
    }
    return { weights: [weightOf(above, 0, 0), weightOf(above, 0, 1)], ordered, points };
  }

  private merged(): { scores: Float64Array; limbs: Float64Array } {
    const all = new Float64Array(this.stretches.reduce((sum, { scores }) => sum + scores.length, 0));
    let end = 0;
    for (const { scores } of this.stretches) {
      all.set(scores, end);
      end += scores.length;
    }
    const scores = distinctOf(all);
    const limbs = new Float64Array(4 * scores.length);
    for (const stretch of this.stretches.splice(0)) {
      for (let at = 0, rank = 0; at < stretch.scores.length; at++) {
        rank = lowerBound(scores, stretch.scores[at], rank);
        for (let limb = 0; limb < 4; limb++) limbs[4 * rank + limb] += stretch.limbs[4 * at + limb];
      }
    }
    return { scores, limbs };
  }
}

/** Takes the sweeps of all ranges, from the highest down. */
export function joinSweeps(sweeps: readonly Sweep[]): { auc: number; curve: CurvePoint[] } {
  const [negatives, positives] = [0, 1].map((side) => sweeps.reduce((sum, { weights }) => sum + weights[side], 0));
  const curve: CurvePoint[] = [];
  let [auc, negativesAbove, positivesAbove] = [0, 0, 0];
  for (const { weights, ordered, points } of sweeps) {
    auc += ordered + (weights[0] / negatives) * (positivesAbove / positives);
    for (const [threshold, negative, positive] of points) {
      const [falsePositives, truePositives] = [negativesAbove + negative, positivesAbove + positive];
      if (falsePositives + truePositives === 0) continue;
      curve.push({
        threshold: Number(threshold),
        falsePositiveRate: falsePositives / negatives,
        recall: truePositives / positives,
        precision: truePositives / (truePositives + falsePositives),
      });
    }
    negativesAbove += weights[0];
    positivesAbove += weights[1];
  }
  // A perfect ranking is 1, whatever was rounded on the way.
  return { auc: Math.min(1, Number(auc.toFixed(15))), curve };
}
