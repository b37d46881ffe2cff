import type { BinnedFeature } from "../../bins/features.js";
import type { Round } from "../../learn/booster.js";
import { toModelNodes } from "../../learn/tree.js";
import { type Feature, FORMAT_VERSION, type ModelFile } from "../../model/format.js";
import { importanceOf } from "../../model/importance.js";
import { compareText } from "../../table/text-order.js";
import { joinSchemas } from "./initial-model.js";
import type { TrainPlan } from "./plan.js";
import type { Study } from "./study.js";

export function schemaOf(features: readonly BinnedFeature[]): Feature[] {
  return features
    .map((feature) => (feature.type === "category" ? feature : { name: feature.name, type: feature.type }))
    .sort((a, b) => compareText(a.name, b.name));
}

export function assembleModel(
  plan: TrainPlan,
  { problem, classes, label }: Study,
  rounds: readonly Round[],
  initial: ModelFile | undefined,
): ModelFile {
  // What is only reported, or stands elsewhere in the model, is left out.
  const { task: _task, objective: _objective, metrics: _metrics, ...options } = plan.learning;
  const own = schemaOf(problem.features);
  const { features, trees: earlier } = initial ? joinSchemas(initial, plan, own) : { features: own, trees: [] };
  const trees = [
    ...earlier,
    ...rounds.flatMap((round) =>
      round.trees.map((tree, output) => ({ output, nodes: toModelNodes(tree, problem.features) })),
    ),
  ];
  return {
    formatVersion: FORMAT_VERSION,
    algorithm: "boosting",
    task: classes ? "classification" : "regression",
    objective: problem.objective,
    label,
    classes,
    missing: plan.reading.missing,
    options,
    baseMargins: problem.baseMargins,
    features,
    importance: importanceOf({ features, trees }),
    trees,
  };
}
