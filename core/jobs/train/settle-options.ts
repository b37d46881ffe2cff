import { InputError, quote } from "../../errors.js";
import type { LearningSettings } from "../../learn/problem.js";
import { isImpurity, type ModelFile } from "../../model/format.js";
import type { AlgorithmDefaults } from "../options/defaults.js";
import type { LearningOptions } from "../options/learning.js";
import { settleAlgorithm } from "./algorithm-options.js";

/** The learning options with the defaults that depend on one another. */
export type SettledOptions = LearningOptions &
  AlgorithmDefaults &
  Pick<LearningSettings, "growth"> & { readonly keepBest: boolean };

export function refuse(holds: unknown, message: string): void {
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
