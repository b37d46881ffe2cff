import type { Kernels } from "../kernels/kernels.js";
import { isImpurity, linkOf, OBJECTIVE_NAMES, type ObjectiveName } from "../model/format.js";
import { hasVectorLeaves, type Problem } from "./problem.js";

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

export interface LabelRange {
  readonly least: number;
  readonly most: number;
  readonly inWords: string;
}

interface Objective {
  /** What its own loss is called. */
  readonly lossName: string;
  readonly labels?: LabelRange;
  /** No row of weight 1 exceeds these. */
  readonly largestGradient?: number;
  readonly largestHessian?: number;
  /** Whether the leaves are set to a quantile of their residuals, since the gradients hold only signs. */
  readonly refits?: boolean;
}

const NOT_NEGATIVE = { least: 0, most: Number.MAX_VALUE, inWords: "of 0 or more" };

export const OBJECTIVES: Record<ObjectiveName, Objective> = {
  squared: { lossName: "rmse", largestHessian: 1 },
  absolute: { lossName: "mae", largestGradient: 1, largestHessian: 1, refits: true },
  huber: { lossName: "huberLoss", largestHessian: 1 },
  quantile: { lossName: "pinballLoss", largestGradient: 1, largestHessian: 1, refits: true },
  poisson: { lossName: "deviance", labels: NOT_NEGATIVE },
  gamma: { lossName: "deviance", labels: { least: Number.MIN_VALUE, most: Number.MAX_VALUE, inWords: "above 0" } },
  tweedie: { lossName: "deviance", labels: NOT_NEGATIVE },
  logistic: {
    lossName: "logLoss",
    labels: { least: 0, most: 1, inWords: "from 0 to 1" },
    largestGradient: 1,
    largestHessian: 0.25,
  },
  softmax: { lossName: "logLoss", largestGradient: 1, largestHessian: 0.5 },
  entropy: { lossName: "error" },
  gini: { lossName: "error" },
};

/** The first two arguments of the `gradients` kernel. */
export function kernelArguments(problem: Problem): [objective: number, parameter: number] {
  const isFull = hasVectorLeaves(problem) && problem.settings.multiclass === "full";
  return [
    OBJECTIVE_NAMES.indexOf(problem.objective),
    problem.objective === "softmax" ? Number(isFull) : problem.parameter,
  ];
}

/** About the sum of squared gradients over the sum of hessians, given the objective's mean loss on the training rows. */
export function noiseOf({ objective, parameter, meanWeight }: Problem, loss: number): number {
  const dispersions: Partial<Record<ObjectiveName, number>> = {
    squared: loss * loss,
    huber: Math.min(2 * loss, parameter * parameter),
    quantile: parameter * (1 - parameter),
    poisson: loss / 2,
    gamma: loss,
    tweedie: loss,
  };
  return meanWeight * (dispersions[objective] ?? 1);
}

/** The best constant. A class without weight, or labels that are all 0, still need a finite margin. */
function baseMarginsFor({ call }: Kernels, name: ObjectiveName, labels: LabelSummary): number[] {
  const logOf = (share: number): number => call.scalarLog(Math.max(share, 1e-15));
  const shares = labels.classWeights.map((weight) => weight / labels.weight);
  const mean = Math.min(labels.largest, Math.max(labels.smallest, labels.sum / labels.weight));
  if (isImpurity(name)) return shares;
  if (name === "softmax") return shares.map(logOf);
  if (name === "logistic") return [logOf(shares[1] ?? mean) - logOf(shares[0] ?? 1 - mean)];
  return [linkOf(name) === "log" ? call.scalarLog(mean > 0 ? mean : 1e-15) : mean];
}

/** Rough sums of the first derivatives and of the second. Too low a guess only repeats the first pass. */
function guessedSums(
  { call }: Kernels,
  name: ObjectiveName,
  parameter: number,
  labels: LabelSummary,
  base: number,
): [number, number, number] {
  const { weight, largestWeight } = labels;
  if (linkOf(name) === "log") {
    const unit = 4 * call.scalarExp((2 - (name === "tweedie" ? parameter : name === "poisson" ? 1 : 2)) * base);
    return [
      unit * weight,
      unit * weight,
      unit * largestWeight * (name === "poisson" ? 1 : 1 + labels.largest / call.scalarExp(base)),
    ];
  }
  // The first bound is tight for labels that share an offset, the second for an outlier.
  const residuals = Math.min(weight * (labels.largest - labels.smallest), labels.absoluteSum + weight * Math.abs(base));
  return [name === "huber" ? Math.min(residuals, parameter * weight) : residuals, weight, largestWeight];
}

/** The margins that boosting starts from, unless they are `given`, and how large the derivatives can be there and later. */
export function startingPoint(
  kernels: Kernels,
  name: ObjectiveName,
  parameter: number,
  labels: LabelSummary,
  given?: readonly number[],
): Pick<Problem, "baseMargins" | "firstBounds" | "ceilings"> {
  const { largestGradient, largestHessian } = OBJECTIVES[name];
  const baseMargins = given ?? baseMarginsFor(kernels, name, labels);
  const ceilings = {
    ...(largestGradient && { gradientSum: largestGradient * labels.weight }),
    ...(largestHessian && {
      hessianSum: largestHessian * labels.weight,
      largestHessian: largestHessian * labels.largestWeight,
    }),
  };
  const [gradientSum, hessianSum, largest] = guessedSums(kernels, name, parameter, labels, baseMargins[0]);
  const rarest = Math.min(1, ...labels.classWeights.map((weight) => (2 * weight) / labels.weight));
  const isFaint =
    labels.smallestWeight * rarest < labels.largestWeight / 16384 || name === "gamma" || name === "tweedie";
  return {
    baseMargins,
    ceilings,
    firstBounds: {
      gradientSum,
      hessianSum,
      largestHessian: largest,
      faintRows: isFaint ? labels.rows : 0,
      ...ceilings,
    },
  };
}
