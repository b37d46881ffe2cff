import type { Kernels } from "../kernels/kernels.js";
import type { ObjectiveName } from "../model/format.js";
import type { Problem } from "./problem.js";

/** Of the training rows. Sums are weighted. */
export interface LabelSummary {
  readonly rows: number;
  readonly weight: number;
  readonly smallestWeight: number;
  readonly largestWeight: number;
  readonly sum: number;
  readonly absoluteSum: number;
  readonly smallest: number;
  readonly largest: number;
  /** The median magnitude of the labels other than 0, to within a factor of two. */
  readonly typicalMagnitude: number;
  readonly classWeights: readonly number[];
}

interface Objective {
  /** Its number in `assembly/objectives.ts`. */
  readonly kernel: number;
  readonly metric: string;
  /** No row of weight 1 exceeds these. */
  readonly largestGradient: number | null;
  readonly largestHessian: number;
  /** Whether a step of s in the margins can multiply the derivatives by e^s. */
  readonly exponential: boolean;
  baseMargins(labels: LabelSummary, log: (x: number) => number): number[];
  metricOf(meanLoss: number): number;
}

/** A class whose rows all weigh nothing still needs a finite margin. */
const shareOf = (labels: LabelSummary, weight: number): number => Math.max(weight / labels.weight, 1e-15);

export const OBJECTIVES: Record<ObjectiveName, Objective> = {
  squared: {
    kernel: 0,
    metric: "rmse",
    largestGradient: null,
    largestHessian: 1,
    exponential: false,
    baseMargins: (labels) => [Math.min(labels.largest, Math.max(labels.smallest, labels.sum / labels.weight))],
    metricOf: Math.sqrt,
  },
  logistic: {
    kernel: 1,
    metric: "logLoss",
    largestGradient: 1,
    largestHessian: 0.25,
    exponential: true,
    baseMargins: (labels, log) => [
      log(shareOf(labels, labels.classWeights[1]) / shareOf(labels, labels.classWeights[0])),
    ],
    metricOf: (meanLoss) => meanLoss,
  },
  softmax: {
    kernel: 2,
    metric: "logLoss",
    largestGradient: 1,
    largestHessian: 0.5,
    exponential: true,
    baseMargins: (labels, log) => labels.classWeights.map((weight) => log(shareOf(labels, weight))),
    metricOf: (meanLoss) => meanLoss,
  },
};

/** The margins that boosting starts from, and how large the derivatives can be there and later. */
export function startingPoint(
  kernels: Kernels,
  name: ObjectiveName,
  labels: LabelSummary,
): Pick<Problem, "baseMargins" | "firstBounds" | "ceilings"> {
  const objective = OBJECTIVES[name];
  const baseMargins = objective.baseMargins(labels, kernels.call.scalarLog);
  const ceilings = {
    gradientSum: objective.largestGradient === null ? null : objective.largestGradient * labels.weight,
    hessianSum: objective.largestHessian * labels.weight,
    largestHessian: objective.largestHessian * labels.largestWeight,
  };
  // The first bound is tight for labels that share an offset, the second for an outlier.
  const residuals = Math.min(
    labels.weight * (labels.largest - labels.smallest),
    labels.absoluteSum + labels.weight * Math.abs(baseMargins[0]),
  );
  const rarest = Math.min(1, ...labels.classWeights.map((weight) => 2 * shareOf(labels, weight)));
  const faintRows = labels.smallestWeight * rarest < labels.largestWeight / 16384 ? labels.rows : 0;
  return {
    baseMargins,
    ceilings,
    firstBounds: { ...ceilings, gradientSum: ceilings.gradientSum ?? residuals, faintRows },
  };
}
