import { type BinnedFeature, inContentOrder } from "../../bins/features.js";
import { InputError, quote, quoteList } from "../../errors.js";
import type { Kernels } from "../../kernels/kernels.js";
import { forestUnits } from "../../learn/forest/units.js";
import { layoutsOf } from "../../learn/histogram-layout.js";
import { type LabelSummary, OBJECTIVES, startingPoint } from "../../learn/objectives.js";
import { bytesPerRow } from "../../learn/partition-learner.js";
import { hasVectorLeaves, type Problem, planesPerTree } from "../../learn/problem.js";
import type { ModelFile, ObjectiveName } from "../../model/format.js";
import { ColumnIndex } from "../../table/columns.js";
import { PLAIN_STYLE } from "../../table/style.js";
import { toClass } from "../../table/values.js";
import { histogramBudget, MIB } from "../capacity.js";
import type { Layout } from "../scan/layout.js";
import { checkPartitionSize } from "../scan/partitioning.js";
import { divideFeatures } from "./feature-ranges.js";
import { batchingFor, growingBytes, shapeOf } from "./forest/batching.js";
import { metricsFor, objectiveFor, parameterOf, settingsFor } from "./learning-settings.js";
import type { TrainPlan } from "./plan.js";
import type { SettledOptions } from "./settle-options.js";

/** What ChooseBins has learned from the rows. */
export interface Findings {
  readonly features: readonly BinnedFeature[];
  readonly classes?: readonly string[];
  readonly labels: LabelSummary;
  /** (label, weight) of the rows that the cuts came from. */
  readonly labelSample: readonly (readonly [number, number])[];
  readonly initial?: ModelFile;
}

function classWeightsFor(
  { learning: { classWeights } }: TrainPlan,
  { classes, labels }: Findings,
): number[] | undefined {
  if (classWeights === undefined) return undefined;
  if (!classes) throw new InputError("Option classWeights needs a classification.");
  if (classWeights === "balanced")
    return labels.classWeights.map((weight) => (weight > 0 ? labels.weight / (classes.length * weight) : 1));
  const weights = classes.map(() => 1);
  for (const [name, weight] of Object.entries(classWeights)) {
    const position = classes.indexOf(toClass(name, PLAIN_STYLE) ?? name);
    if (position < 0)
      throw new InputError(`Option classWeights names ${quote(name)}, and the classes are ${quoteList(classes)}.`);
    weights[position] = weight;
  }
  return weights;
}

function withClassWeights(labels: LabelSummary, factors: readonly number[]): LabelSummary {
  const classWeights = labels.classWeights.map((weight, at) => weight * factors[at]);
  const weight = classWeights.reduce((sum, each) => sum + each);
  if (weight === 0) throw new InputError("Option classWeights leaves no row with any weight.");
  const [least, most] = [Math.min(...factors.filter((factor) => factor > 0)), Math.max(...factors)];
  return {
    ...labels,
    classWeights,
    weight,
    smallestWeight: labels.smallestWeight * least,
    largestWeight: labels.largestWeight * most,
  };
}

/** The least label with `quantile` of the weight at or below it. */
function weightedQuantile(sample: Findings["labelSample"], quantile: number, otherwise: number): number {
  const sorted = sample.filter(([, weight]) => weight > 0).sort(([a], [b]) => a - b);
  let remaining = quantile * (1 - 1e-12) * sorted.reduce((sum, [, weight]) => sum + weight, 0);
  for (const [label, weight] of sorted) {
    remaining -= weight;
    if (remaining <= 0) return label;
  }
  return otherwise;
}

function byFeature(
  plan: TrainPlan,
  layout: Layout,
  features: readonly BinnedFeature[],
  outputs: number,
): Pick<Problem, "featureWeights" | "directions"> {
  const { featureWeights = {}, increasing, decreasing } = plan.learning;
  const index = new ColumnIndex(
    `${plan.data}, among its features,`,
    features.map(({ name }) => name),
  );
  const { columns } = layout.dialects[0];
  if (plan.columnWeights && plan.columnWeights.length !== columns.length) {
    throw new InputError(
      `Option featureWeightsFile has ${plan.columnWeights.length} numbers for the ${columns.length} columns of ${plan.data}.`,
    );
  }
  const inFile = new ColumnIndex(plan.data, columns);
  const weights = features.map(({ name }) => plan.columnWeights?.[inFile.find(name) ?? -1] ?? 1);
  for (const [name, weight] of Object.entries(featureWeights))
    weights[index.require(name, "named in `featureWeights`")] = weight;

  const directions = features.map(() => 0);
  for (const [option, named, direction] of [
    ["increasing", increasing, 1],
    ["decreasing", decreasing, -1],
  ] as const) {
    for (const name of named) {
      const feature = index.require(name, `named in \`${option}\``);
      if (features[feature].type === "category")
        throw new InputError(`Option ${option} names ${quote(name)}, whose categories have no order.`);
      if (outputs > 1)
        throw new InputError(`Option ${option} needs one prediction to constrain, and there are ${outputs} classes.`);
      directions[feature] = direction;
    }
  }
  return {
    featureWeights: weights.some((weight) => weight !== 1) ? weights : undefined,
    directions: directions.some(Boolean) ? directions : undefined,
  };
}

function checkFit(plan: TrainPlan, layout: Layout, problem: Problem): void {
  const { parallel, ranges } = problem.division;
  const bytes = layoutsOf(problem, 0)[0].bytes / (parallel === "feature" ? ranges.length : 1);
  // A pass serves at least one node, however little `histogramMemory` allows.
  const budget = histogramBudget({ ...plan, batching: { ...plan.batching, histogramMemory: "auto" } });
  if (hasVectorLeaves(problem) && bytes > budget) {
    const form = `With multiclass ${plan.learning.multiclass}, ${problem.baseMargins.length} classes need ${planesPerTree(problem)} sums in each bin`;
    const sizes = `${Math.ceil(bytes / MIB)} MiB for one node's histogram, of ${Math.floor(budget / MIB)} available`;
    throw new InputError(
      `${form}: ${sizes}. Lower maxBins, or choose multiclass ${plan.learning.multiclass === "full" ? "diagonal" : "trees"}.`,
    );
  }
  for (const partition of layout.partitions) checkPartitionSize(plan, partition, bytesPerRow(problem));
}

function checkForestFit(plan: TrainPlan, layout: Layout, problem: Problem): void {
  const shape = shapeOf({ layout, problem });
  const bytes = growingBytes(shape, Math.min(shape.rows, batchingFor(plan, shape).subtreeRows));
  const room = Math.min(
    3072 * MIB,
    plan.capacity.remote ? plan.capacity.memory / plan.capacity.threads : Number.POSITIVE_INFINITY,
  );
  if (plan.batching.subtreeRows !== "auto" && bytes > room)
    throw new InputError(
      `A sub-tree would need ${Math.ceil(bytes / MIB)} MiB of a thread's ${Math.floor(room / MIB)}. Lower subtreeRows.`,
    );
  // For the length of a pass, a row also has its statistics, its place in a list and its votes.
  for (const partition of layout.partitions)
    checkPartitionSize(plan, partition, bytesPerRow(problem) + 32 + 8 * problem.baseMargins.length);
}

/** logit(true) - logit(trained), with the kernels' logarithm, since it goes into the model. */
function marginShiftFor(
  { call }: Kernels,
  { truePrevalence }: SettledOptions,
  objective: ObjectiveName,
  { classWeights }: LabelSummary,
): number | undefined {
  if (truePrevalence === undefined) return undefined;
  if (objective !== "logistic" || classWeights.length !== 2 || classWeights.includes(0))
    throw new InputError("Option truePrevalence needs two classes, both with weight, and the objective logistic.");
  return call.scalarLog(truePrevalence / (1 - truePrevalence)) - call.scalarLog(classWeights[1] / classWeights[0]);
}

/** Joins the options and the findings into what the learner needs, or refuses what cannot be done. */
export function poseProblem(kernels: Kernels, plan: TrainPlan, layout: Layout, findings: Findings): Problem {
  const { learning, columns, reading } = plan;
  const { classes, initial } = findings;
  const objective = objectiveFor(learning, classes);
  const parameter = parameterOf(learning, objective);
  const classWeights = classWeightsFor(plan, findings);
  const labels = classWeights ? withClassWeights(findings.labels, classWeights) : findings.labels;
  const quantile = OBJECTIVES[objective].refits
    ? [weightedQuantile(findings.labelSample, parameter, labels.sum / labels.weight)]
    : undefined;
  const start = startingPoint(kernels, objective, parameter, labels, initial?.baseMargins ?? quantile);
  const features = inContentOrder(findings.features);
  const problem: Problem = {
    settings: settingsFor(learning, objective, features.length),
    objective,
    parameter,
    metrics: metricsFor(learning, objective, classes),
    features,
    division: divideFeatures(plan, layout, features, classes?.length ?? 1),
    ...byFeature(plan, layout, features, start.baseMargins.length),
    classWeights,
    rows: labels.rows,
    // A skipped or held-out row keeps its place, with a weight of 0.
    weighted:
      columns.weight !== undefined ||
      reading.badRows === "skip" ||
      classWeights !== undefined ||
      learning.validationFraction !== undefined,
    meanWeight: labels.weight / labels.rows,
    largestWeight: Math.max(labels.largestWeight, findings.labels.largestWeight),
    marginShift: marginShiftFor(kernels, learning, objective, labels),
    earlierRounds: initial?.trees.filter(({ output }) => output === 0).length,
    ...start,
  };
  if (learning.algorithm === "boosting") {
    checkFit(plan, layout, problem);
    return problem;
  }
  const forest = { ...problem, forest: forestUnits(labels, problem) };
  checkForestFit(plan, layout, forest);
  return forest;
}
