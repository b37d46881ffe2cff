import { InputError } from "../../errors.js";
import { type Algorithm, isImpurity, type ModelFile } from "../../model/format.js";
import type { LearningOptions } from "../options.js";

const DEFAULTS = {
  boosting: {
    trees: 100,
    learningRate: 0.1,
    l2: 1,
    minLeafRows: 20,
    categorySmoothing: 10,
    categoryPenalty: 0.7,
    replacement: false,
  },
  forest: {
    trees: 100,
    learningRate: 1,
    l2: 0,
    minLeafRows: 1,
    categorySmoothing: 10,
    categoryPenalty: 0.7,
    replacement: true,
  },
  tree: {
    trees: 1,
    learningRate: 1,
    l2: 0,
    minLeafRows: 1,
    categorySmoothing: 0,
    categoryPenalty: 0,
    replacement: false,
  },
} satisfies Record<Algorithm, Partial<LearningOptions>>;

export type AlgorithmDefaults = Record<Exclude<keyof typeof DEFAULTS.tree, "replacement">, number> & {
  replacement: boolean;
};

/** The options that only boosting has, each with the value at which it does nothing. */
export const BOOSTING_ONLY = {
  learningRate: 1,
  l1: 0,
  maxLeafValue: undefined,
  multiclass: "trees",
  truePrevalence: undefined,
  increasing: [],
  decreasing: [],
  monitor: "loss",
  earlyStopping: undefined,
  plateauPatience: undefined,
  plateauThreshold: 0.0001,
  plateauFactor: 0.1,
  plateauDecays: 3,
  keepBest: false,
} satisfies Partial<LearningOptions>;

function misfit(options: LearningOptions, initial: ModelFile | undefined): string | undefined {
  const { algorithm, objective } = options;
  if (initial && (algorithm !== "boosting" || initial.algorithm !== "boosting"))
    return "Option initialModel continues a boosted model, with the algorithm boosting.";
  if (algorithm === "boosting") {
    if (isImpurity(objective))
      return `The objective ${objective} is for a forest or a tree. Boosting classifies with logistic or softmax.`;
    return options.replacement ? "Option replacement is for a forest or a tree." : undefined;
  }
  if (objective !== "auto" && objective !== "squared" && !isImpurity(objective))
    return `The objective ${objective} is for boosting. A ${algorithm} takes squared, entropy or gini.`;
  if (algorithm === "tree" && options.trees !== 1)
    return "Option trees must be 1 for a single tree. Choose the algorithm forest or boosting.";
  for (const [name, idle] of Object.entries(BOOSTING_ONLY)) {
    const value = options[name as keyof typeof BOOSTING_ONLY] ?? idle;
    if (JSON.stringify(value) !== JSON.stringify(idle))
      return `Option ${name} is for boosting, and the algorithm is ${algorithm}.`;
  }
  return undefined;
}

/** Fills in the algorithm's defaults, and refuses the options of another. */
export function settleAlgorithm(
  given: LearningOptions,
  initial: ModelFile | undefined,
): LearningOptions & AlgorithmDefaults {
  const presets = Object.entries(DEFAULTS[given.algorithm]).map(([name, preset]) => [
    name,
    given[name as keyof AlgorithmDefaults] ?? preset,
  ]);
  const options = { ...given, ...(Object.fromEntries(presets) as AlgorithmDefaults) };
  const problem = misfit(options, initial);
  if (problem) throw new InputError(problem);
  return options;
}
