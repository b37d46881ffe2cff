import { isDeepStrictEqual } from "node:util";
import { InputError } from "../../errors.js";
import { isImpurity, type ModelFile } from "../../model/format.js";
import { type AlgorithmDefaults, DEFAULTS, PLATEAU } from "../options/defaults.js";
import type { LearningOptions } from "../options/learning.js";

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
  ...PLATEAU,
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
    if (!isDeepStrictEqual(value, idle)) return `Option ${name} is for boosting, and the algorithm is ${algorithm}.`;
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
