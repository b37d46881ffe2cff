import type { Importance, ModelFile } from "./format.js";
import { importanceOf } from "./importance.js";

interface Spread {
  readonly least: number;
  readonly mean: number;
  readonly most: number;
}

export interface ModelInspection
  extends Pick<ModelFile, "formatVersion" | "algorithm" | "task" | "objective" | "label" | "classes" | "options"> {
  readonly trees: number;
  readonly nodes: number;
  /** Of one tree. */
  readonly leaves: Spread;
  readonly depth: Spread;
  /** From the most important down. `categories` is how many the feature has. */
  readonly features: readonly (Omit<Importance, "feature"> & {
    readonly name: string;
    readonly type: string;
    readonly categories?: number;
  })[];
}

function spreadOf(values: readonly number[]): Spread {
  const fold = (combine: (a: number, b: number) => number): number =>
    values.length > 0 ? values.reduce((a, b) => combine(a, b)) : 0;
  return { least: fold(Math.min), mean: fold((a, b) => a + b) / (values.length || 1), most: fold(Math.max) };
}

export function inspectModel(model: ModelFile): ModelInspection {
  const { formatVersion, algorithm, task, objective, label, classes, options, parts } = model;
  const schema = new Map(model.features.map((feature) => [feature.name, feature]));
  const depthOf = ({ nodes }: ModelFile["trees"][number]): number => {
    const depths = new Uint32Array(nodes.length);
    for (const [at, node] of nodes.entries())
      if ("feature" in node) depths[node.left] = depths[node.right] = depths[at] + 1;
    return depths.reduce((a, b) => Math.max(a, b));
  };
  const trees =
    parts?.files.flatMap((file) => file.trees) ??
    model.trees.map((tree) => ({ nodes: tree.nodes.length, depth: depthOf(tree) }));
  return {
    ...{ formatVersion, algorithm, task, objective, label, classes, options },
    trees: trees.length,
    nodes: trees.reduce((sum, { nodes }) => sum + nodes, 0),
    leaves: spreadOf(trees.map(({ nodes }) => (nodes + 1) / 2)),
    depth: spreadOf(trees.map(({ depth }) => depth)),
    features: ((parts && model.importance) || importanceOf(model)).map(({ feature: name, ...importance }) => {
      const feature = schema.get(name) as ModelFile["features"][number];
      return {
        name,
        type: feature.type,
        categories: "categories" in feature ? feature.categories.length : undefined,
        ...importance,
      };
    }),
  };
}
