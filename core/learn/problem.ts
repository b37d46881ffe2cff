import { type BinnedFeature, type FeatureRange, storageOf } from "../bins/features.js";
import type { ObjectiveName } from "../model/format.js";
import type { MetricName } from "./metrics.js";
import type { Magnitudes } from "./scales.js";

/** The options of the same names, with every default settled. */
export interface LearningSettings {
  readonly trees: number;
  readonly learningRate: number;
  readonly growth: "level" | "leaf";
  readonly maxDepth?: number;
  readonly maxLeaves?: number;
  readonly multiclass: "trees" | "diagonal" | "full";

  readonly l1: number;
  readonly l2: number;
  readonly maxLeafValue?: number;
  readonly minLeafRows: number;
  readonly minLeafHessian: number;
  readonly minSplitRows: number;
  readonly minSplitWeight: number;
  readonly minGain: number;
  readonly minGainFraction: number;
  readonly minLocalGainFraction?: number;
  readonly minCategoryRows: number;
  readonly categorySmoothing: number;
  readonly categoryPenalty: number;

  readonly rowSample: number;
  readonly featureSample: number;
  readonly replacement: boolean;
  readonly nodeFeatures: number;
  /** With `nodeQuantiles`, the most bins that a node cuts between, and otherwise 0. */
  readonly nodeBins: number;
  readonly seed: number;

  readonly validationFraction?: number;
  readonly monitor: MetricName;
  readonly earlyStopping?: number;
  readonly plateauPatience?: number;
  readonly plateauThreshold: number;
  readonly plateauFactor: number;
  readonly plateauDecays: number;
}

/** How the features are shared out. It never changes a tree. */
export interface Division {
  readonly parallel: "data" | "feature";
  /** One for each reducer, or each shard. */
  readonly ranges: readonly FeatureRange[];
  readonly reason: string;
}

/** All that the learner knows before the first pass. Every figure is of the whole training set. */
export interface Problem {
  readonly settings: LearningSettings;
  readonly objective: ObjectiveName;
  /** Huber's delta, the quantile or Tweedie's power. */
  readonly parameter: number;
  /** What each round measures. The first is `loss`. */
  readonly metrics: readonly MetricName[];
  readonly features: readonly BinnedFeature[];
  readonly division: Division;
  /** By feature, where any was given: its weight, and 1 or -1 if the prediction may only rise or fall with it. */
  readonly featureWeights?: readonly number[];
  readonly directions?: readonly number[];
  /** By class. They multiply the training rows' weights. */
  readonly classWeights?: readonly number[];
  readonly rows: number;
  readonly weighted: boolean;
  readonly meanWeight: number;
  readonly largestWeight: number;
  /** One for each output. For a forest they are the mean label or the classes' shares. */
  readonly baseMargins: readonly number[];
  /** What the saved model adds to its margin, to return to the true prevalence. */
  readonly marginShift?: number;
  /** When a model is continued: its rounds. The partitions then hold the margins to start from. */
  readonly earlierRounds?: number;
  /** Bounds on the first round's derivatives, and on those of any round where there are some. */
  readonly firstBounds: Magnitudes;
  readonly ceilings: Partial<Magnitudes>;
  /** For a forest or a single tree: what its integers count. Labels are taken less the `centre`. */
  readonly forest?: {
    /** Whether all rows that have weight have the same, so that weights are counts. */
    readonly isCounting: boolean;
    readonly weightUnit: number;
    readonly sumUnit: number;
    readonly centre: number;
  };
}

/** Whether splits are searched by shards or sharded reducers, so that the trainer gets proposals and no histogram. */
export function isSearchedApart({ division }: Problem): boolean {
  return division.parallel === "feature" || division.ranges.length > 1;
}

export function featuresPerTree({ settings, features }: Problem): number {
  return Math.max(1, Math.round(settings.featureSample * features.length));
}

/** Whether every node of a forest or a single tree takes every feature, from dense columns. */
export function takesAllFeatures({ settings, features }: Problem): boolean {
  return settings.nodeFeatures === features.length && !storageOf(features).hasSparse;
}

/** Whether one tree serves all outputs, with a vector in each leaf. */
export function hasVectorLeaves({ baseMargins, settings }: Problem): boolean {
  return baseMargins.length > 1 && settings.multiclass !== "trees";
}

export function treesPerRound(problem: Problem): number {
  return hasVectorLeaves(problem) ? 1 : problem.baseMargins.length;
}

/**
 * A plane is a (gradient, hessian) for each row, with a scale and a histogram of its own. There is one for each
 * output and, with the full hessian, one more for each pair of outputs. A round's trees divide them equally.
 */
export function planesPerTree(problem: Problem): number {
  const outputs = problem.baseMargins.length;
  return !hasVectorLeaves(problem)
    ? 1
    : problem.settings.multiclass === "full"
      ? (outputs * (outputs + 1)) / 2
      : outputs;
}

/** Whether a split's test needs its node's sum of squares or of weights. */
export function needsNodeSums({ settings }: Problem): boolean {
  return settings.minSplitWeight > 0 || settings.minGainFraction > 0 || settings.minLocalGainFraction !== undefined;
}

/** For what a round draws at random, so that a continued model goes on with new draws. */
export function roundOverall(problem: Problem, round: number): number {
  return (problem.earlierRounds ?? 0) + round;
}
