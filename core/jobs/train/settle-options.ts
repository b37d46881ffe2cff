import { InputError, quote, quoteList } from "../../errors.js";
import type { MetricName } from "../../learn/metrics.js";
import type { LearningSettings } from "../../learn/problem.js";
import { isImpurity, type ModelFile, type ObjectiveName } from "../../model/format.js";
import type { LearningOptions } from "../options.js";
import { type AlgorithmDefaults, settleAlgorithm } from "./algorithm-options.js";

/** The learning options with the defaults that depend on one another. */
export type SettledOptions = LearningOptions &
  AlgorithmDefaults &
  Pick<LearningSettings, "growth"> & { readonly keepBest: boolean };

function refuse(holds: unknown, message: string): void {
  if (holds) throw new InputError(message);
}

/** Refuses options that contradict each other, and settles what needs no data. */
export function settleOptions(
  given: LearningOptions,
  hasValidationSet: boolean,
  initial: ModelFile | undefined,
): SettledOptions {
  const options = settleAlgorithm(given, initial);
  const { earlyStopping, plateauPatience, validationFraction, multiclass, task } = options;
  refuse(hasValidationSet && validationFraction, "Options validation and validationFraction cannot both be given.");
  for (const name of ["earlyStopping", "plateauPatience", "keepBest"] as const) {
    refuse(
      options[name] && !hasValidationSet && !validationFraction,
      `Option ${name} needs validation or validationFraction.`,
    );
  }
  refuse(
    initial && ![initial.objective, "auto"].includes(options.objective),
    `Option objective must be that of the initial model, ${initial?.objective}.`,
  );
  refuse(
    initial && ![initial.task, "auto"].includes(task),
    `Option task must be that of the initial model, ${initial?.task}.`,
  );
  const objective = initial?.objective ?? options.objective;
  for (const [name, owner] of [
    ["huberDelta", "huber"],
    ["quantile", "quantile"],
    ["tweediePower", "tweedie"],
  ] as const) {
    refuse(options[name] !== undefined && objective !== owner, `Option ${name} needs the objective ${owner}.`);
  }
  const implied =
    objective === "auto" || objective === "logistic"
      ? task
      : objective === "softmax" || isImpurity(objective)
        ? "classification"
        : "regression";
  refuse(task !== "auto" && task !== implied, `The objective ${objective} is not for ${task}.`);
  refuse(
    multiclass === "full" && options.l1 > 0,
    "Option l1 has no closed form with the full hessian. Use multiclass diagonal, or l2.",
  );
  refuse(
    options.nodeFeatures && options.nodeFeatureSample,
    "Options nodeFeatures and nodeFeatureSample cannot both be given.",
  );
  const both = options.increasing.find((name) => options.decreasing.includes(name));
  refuse(both !== undefined, `Feature ${quote(both ?? "")} cannot be both increasing and decreasing.`);

  const growth = options.growth ?? (options.maxLeaves === undefined ? "level" : "leaf");
  const inherited = (name: "huberDelta" | "quantile" | "tweediePower" | "truePrevalence"): number | undefined =>
    options[name] ?? (initial?.options[name] as number | undefined);
  return {
    ...options,
    task: initial?.task ?? implied,
    objective,
    huberDelta: inherited("huberDelta"),
    quantile: inherited("quantile"),
    tweediePower: inherited("tweediePower"),
    truePrevalence: inherited("truePrevalence"),
    growth,
    maxDepth: options.maxDepth ?? (growth === "level" && options.algorithm !== "forest" ? 6 : undefined),
    maxLeaves: options.maxLeaves ?? (growth === "leaf" ? 31 : undefined),
    keepBest: options.keepBest ?? (earlyStopping ?? plateauPatience) !== undefined,
  };
}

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
