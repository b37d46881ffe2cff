import type { BinnedFeature } from "../../bins/features.js";
import type { Round } from "../../learn/booster.js";
import { toModelNodes } from "../../learn/tree.js";
import { type Feature, FORMAT_VERSION, type ModelFile } from "../../model/format.js";
import { importanceOf } from "../../model/importance.js";
import { compareText } from "../../table/text-order.js";
import { BOOSTING_ONLY } from "./algorithm-options.js";
import { joinSchemas } from "./initial-model.js";
import type { TrainPlan } from "./plan.js";
import type { Study } from "./study.js";

export function schemaOf(features: readonly BinnedFeature[]): Feature[] {
  return features
    .map((feature) =>
      feature.type === "category"
        ? { name: feature.name, type: feature.type, categories: feature.categories }
        : { name: feature.name, type: feature.type },
    )
    .sort((a, b) => compareText(a.name, b.name));
}

export type Trees = Pick<ModelFile, "trees" | "importance" | "parts"> & Partial<Pick<ModelFile, "features">>;

export function boostedTrees(
  plan: TrainPlan,
  { problem }: Study,
  rounds: readonly Round[],
  initial: ModelFile | undefined,
): Trees {
  const own = schemaOf(problem.features);
  const { features, trees: earlier } = initial ? joinSchemas(initial, plan, own) : { features: own, trees: [] };
  const trees = [
    ...earlier,
    ...rounds.flatMap((round) =>
      round.trees.map((tree, output) => ({ output, nodes: toModelNodes(tree, problem.features) })),
    ),
  ];
  return { features, trees, importance: importanceOf({ features, trees }) };
}

export function assembleModel(plan: TrainPlan, { problem, classes, label }: Study, trees: Trees): ModelFile {
  // What is only reported, stands elsewhere in the model or belongs to another algorithm is left out.
  const unsaid = [
    "algorithm",
    "task",
    "objective",
    "metrics",
    ...(problem.forest ? Object.keys(BOOSTING_ONLY) : ["replacement"]),
  ];
  return {
    formatVersion: FORMAT_VERSION,
    algorithm: plan.learning.algorithm,
    task: classes ? "classification" : "regression",
    objective: problem.objective,
    label,
    classes,
    missing: plan.reading.missing,
    options: Object.fromEntries(Object.entries(plan.learning).filter(([name]) => !unsaid.includes(name))),
    baseMargins: problem.baseMargins.map((margin) => (problem.forest ? 0 : margin + (problem.marginShift ?? 0))),
    trainedMargins: problem.marginShift === undefined ? undefined : problem.baseMargins,
    features: schemaOf(problem.features),
    ...trees,
  };
}
