import { quoteList } from "../../errors.js";
import type { MetricName } from "../../learn/metrics.js";
import type { LearningSettings } from "../../learn/problem.js";
import { isImpurity, type ObjectiveName } from "../../model/format.js";
import type { LearningOptions } from "../options/learning.js";
import { refuse, type SettledOptions } from "./settle-options.js";

// What the options mean for the learner, once the label's classes and the features are known.

export function objectiveFor(
  { objective, algorithm }: SettledOptions,
  classes: readonly string[] | undefined,
): ObjectiveName {
  refuse(
    objective === "logistic" && classes && classes.length > 2,
    `The objective logistic is for two classes, and the label has ${quoteList(classes ?? [])}.`,
  );
  if (objective !== "auto" || !classes) return objective === "auto" ? "squared" : objective;
  return algorithm !== "boosting" ? "entropy" : classes.length === 2 ? "logistic" : "softmax";
}

/** Absolute loss is refitted to the median. */
export function parameterOf(
  { huberDelta = 1, quantile = 0.5, tweediePower = 1.5 }: SettledOptions,
  objective: ObjectiveName,
): number {
  return objective === "huber" ? huberDelta : objective === "tweedie" ? tweediePower : quantile;
}

export function metricsFor(
  { metrics, monitor }: SettledOptions,
  objective: ObjectiveName,
  classes: readonly string[] | undefined,
): MetricName[] {
  const classifies = classes !== undefined;
  const hasOneOutput = objective !== "softmax" && !isImpurity(objective);
  const isLogLoss = objective === "logistic" || !hasOneOutput;
  const needs: Record<MetricName, [holds: boolean, what: string]> = {
    loss: [true, ""],
    rmse: [hasOneOutput, "one output"],
    mae: [hasOneOutput, "one output"],
    error: [classifies, "classes"],
    accuracy: [classifies, "classes"],
    logLoss: [isLogLoss, "probabilities"],
    crossEntropy: [isLogLoss, "probabilities"],
    auc: [classes?.length === 2 && objective !== "softmax", "two classes"],
  };
  const all = [...new Set(["loss", ...metrics, monitor] as const)];
  for (const metric of all)
    refuse(
      !needs[metric][0],
      `The metric ${metric} needs ${needs[metric][1]}, which the objective ${objective} does not give here.`,
    );
  return all;
}

/** How many bins the data is encoded with. */
export const encodedBins = ({ nodeQuantiles, maxBins }: LearningOptions): number => (nodeQuantiles ? 65536 : maxBins);

export const minCategoryRowsOf = ({ minCategoryRows, minLeafRows }: SettledOptions): number =>
  minCategoryRows ?? Math.ceil(minLeafRows / 2);

/** How many of a tree's features each node draws. */
export function nodeFeaturesFor(options: SettledOptions, features: number, classifies: boolean): number {
  const { algorithm, nodeFeatures, nodeFeatureSample } = options;
  const available = Math.max(1, Math.round(options.featureSample * features));
  const usual = algorithm !== "forest" ? available : Math.ceil(classifies ? Math.sqrt(available) : available / 3);
  return Math.min(
    available,
    nodeFeatures ?? (nodeFeatureSample ? Math.max(1, Math.round(nodeFeatureSample * available)) : usual),
  );
}

export function settingsFor(options: SettledOptions, objective: ObjectiveName, features: number): LearningSettings {
  const {
    minLeafHessian = objective === "logistic" || objective === "softmax" ? 1e-3 : 0,
    minSplitRows = options.algorithm === "forest" && objective === "squared" ? 10 : 2,
  } = options;
  refuse(
    isImpurity(objective) && options.l2 > 0,
    "Option l2 shrinks a leaf's number, and these leaves hold shares of classes.",
  );
  return {
    ...options,
    minLeafHessian,
    minCategoryRows: minCategoryRowsOf(options),
    minSplitRows,
    nodeFeatures: nodeFeaturesFor(options, features, isImpurity(objective)),
    nodeBins: options.nodeQuantiles ? options.maxBins : 0,
  };
}
