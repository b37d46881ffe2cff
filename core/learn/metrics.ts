import { addSums, type ExactSum, sumValue, ZERO_SUM } from "../kernels/exact-sum.js";
import type { ObjectiveName } from "../model/format.js";

export const METRIC_NAMES = ["loss", "rmse", "mae", "error", "accuracy", "logLoss", "crossEntropy", "auc"] as const;
export type MetricName = (typeof METRIC_NAMES)[number];

/** Over a whole set. Null where no row has weight, or AUC lacks a class. */
export type MetricValues = Partial<Record<MetricName, number | null>>;

export interface Losses {
  readonly training: MetricValues;
  readonly validation: MetricValues;
  /** Whether each training row was scored only by the trees that did not draw it. */
  readonly isOutOfBag?: boolean;
}

/** The `measure` of the `losses` kernel. AUC is counted in buckets instead. */
export const MEASURES: Record<Exclude<MetricName, "auc">, number> = {
  loss: 0,
  logLoss: 0,
  crossEntropy: 0,
  rmse: 1,
  mae: 2,
  error: 3,
  accuracy: 3,
};

/** 16,384 buckets of two i64. */
export const AUC_BYTES = 16384 * 16;

export const isHigherBetter = (metric: MetricName): boolean => metric === "accuracy" || metric === "auc";

/** Weighted sums of some rows' terms, by measure. */
export interface MetricSums {
  readonly weight: ExactSum;
  readonly terms: Readonly<Record<number, ExactSum>>;
}

export const NO_METRIC_SUMS: MetricSums = { weight: ZERO_SUM, terms: {} };

export function addMetricSums(a: MetricSums, b: MetricSums): MetricSums {
  const measures = Object.keys({ ...a.terms, ...b.terms }).map(Number);
  const terms = measures.map((measure) => [
    measure,
    addSums(a.terms[measure] ?? ZERO_SUM, b.terms[measure] ?? ZERO_SUM),
  ]);
  return { weight: addSums(a.weight, b.weight), terms: Object.fromEntries(terms) };
}

/** Pairs within a bucket count as ties, and so as halves. */
function areaUnderCurve(buckets: BigInt64Array): number | null {
  let [negatives, positives, area] = [0, 0, 0];
  for (let at = 0; at < buckets.length; at += 2) {
    const [negative, positive] = [Number(buckets[at]), Number(buckets[at + 1])];
    area += positive * (negatives + negative / 2);
    negatives += negative;
    positives += positive;
  }
  return negatives > 0 && positives > 0 ? area / (negatives * positives) : null;
}

export function metricValues(
  { metrics, objective }: { metrics: readonly MetricName[]; objective: ObjectiveName },
  { weight, terms }: MetricSums,
  aucBuckets: BigInt64Array,
): MetricValues {
  const total = sumValue(weight);
  const figure = (metric: MetricName): number | null => {
    if (total === 0) return null;
    if (metric === "auc") return areaUnderCurve(aucBuckets);
    const mean = sumValue(terms[MEASURES[metric]]) / total;
    if (metric === "rmse" || (metric === "loss" && objective === "squared")) return Math.sqrt(mean);
    return metric === "accuracy" ? 1 - mean : mean;
  };
  return Object.fromEntries(metrics.map((metric) => [metric, figure(metric)]));
}
