import { InputError, quote } from "../../errors.js";
import type { Feature, ModelFile } from "../../model/format.js";
import { ColumnIndex } from "../../table/columns.js";
import { within } from "../store.js";
import type { Workplace } from "../workplace.js";

/** A run continues from its own copy, so the initial model may be the one that it replaces. */
export const initialModelAddress = (job: string): string => within(job, "initial-model.json");

export async function readInitialModel(
  place: Workplace,
  job: string,
  plan: { readonly initialHash?: string },
): Promise<ModelFile | undefined> {
  return plan.initialHash === undefined ? undefined : place.document(initialModelAddress(job));
}

/** This data's name for each of the initial model's features. */
export function namesInData(
  { features }: ModelFile,
  plan: { readonly data: string },
  available: readonly string[],
): string[] {
  const index = new ColumnIndex(
    `${plan.data}, among its features,`,
    available,
    features.map(({ name }) => name),
  );
  return features.map(({ name }) => available[index.require(name, "a feature of the initial model")]);
}

/** The initial model's trees and the new features, under one schema. Its own categories stay known. */
export function joinSchemas(
  initial: ModelFile,
  plan: { readonly data: string },
  features: readonly Feature[],
): Pick<ModelFile, "features" | "trees"> {
  const names = namesInData(
    initial,
    plan,
    features.map(({ name }) => name),
  );
  const renamed = new Map(initial.features.map(({ name }, at) => [name, names[at]]));
  const earlier = new Map(initial.features.map((feature, at) => [names[at], feature]));
  return {
    features: features.map((feature) => {
      const before = earlier.get(feature.name) ?? feature;
      if (before.type !== feature.type)
        throw new InputError(
          `Column ${quote(feature.name)} is a ${feature.type} in ${plan.data}, and a ${before.type} in the initial model.`,
        );
      return "categories" in feature && "categories" in before
        ? { ...feature, categories: [...new Set([...before.categories, ...feature.categories])] }
        : feature;
    }),
    trees: initial.trees.map((tree) => ({
      ...tree,
      nodes: tree.nodes.map((node) =>
        "feature" in node ? { ...node, feature: renamed.get(node.feature) as string } : node,
      ),
    })),
  };
}
