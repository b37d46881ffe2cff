import type { ValueType } from "../table/values.js";

export const FORMAT_VERSION = 1;

export const MOST_CLASSES = 1000;

export const ALGORITHMS = ["boosting", "forest", "tree"] as const;
export type Algorithm = (typeof ALGORITHMS)[number];

export const OBJECTIVE_NAMES = [
  "squared",
  "absolute",
  "huber",
  "quantile",
  "poisson",
  "gamma",
  "tweedie",
  "logistic",
  "softmax",
  "entropy",
  "gini",
] as const;
export type ObjectiveName = (typeof OBJECTIVE_NAMES)[number];

/** Whether it is how a forest or a single tree classifies. Their leaves hold each class's share. */
export const isImpurity = (objective: unknown): boolean => objective === "entropy" || objective === "gini";

/** How a margin becomes a prediction. */
export function linkOf(objective: ObjectiveName): "identity" | "log" | "logit" {
  if (objective === "logistic" || objective === "softmax") return "logit";
  return objective === "poisson" || objective === "gamma" || objective === "tweedie" ? "log" : "identity";
}

export interface Importance {
  readonly feature: string;
  readonly splits: number;
  readonly meanGain: number;
  readonly totalGain: number;
}

export type Feature =
  | { readonly name: string; readonly type: ValueType }
  | { readonly name: string; readonly type: "category"; readonly categories: readonly string[] };

interface Cover {
  /** The sampled training rows that reached the node, and the sum of their hessians: in a forest, of their weights. */
  readonly rows: number;
  readonly hessian: number;
}

export interface Leaf extends Cover {
  /** Already times the learning rate. A vector leaf has a number for each output. */
  readonly value: number | readonly number[];
}

interface Branch extends Cover {
  readonly feature: string;
  /** Positions in the tree's `nodes`, both after this node's own. */
  readonly left: number;
  readonly right: number;
  readonly gain: number;
}

export interface NumberSplit extends Branch {
  /** x < cut goes left. With null, every number does. */
  readonly cut: number | null;
  readonly missing: "left" | "right";
}

/** Whether a cut is the least double that rounds to some float32, so that float32 comparisons agree with it. */
export function isFloatCut(cut: number): boolean {
  return Math.fround(cut) !== Math.fround(cut - Math.abs(cut) * 2 ** -51);
}

export interface CategorySplit extends Branch {
  /** These go left. Other categories, unseen ones and missing cells go right. */
  readonly categories: readonly string[];
}

export type ModelNode = Leaf | NumberSplit | CategorySplit;

export interface ModelTree {
  /** The margin that the tree adds to, or 0 if its leaves are vectors. */
  readonly output: number;
  /** Breadth first, from the root. */
  readonly nodes: readonly ModelNode[];
}

/** The files that hold a large forest's trees, each known by its SHA-256. */
export interface Parts {
  readonly legend: string;
  readonly files: readonly {
    readonly hash: string;
    readonly trees: readonly { readonly bytes: number; readonly nodes: number; readonly depth: number }[];
  }[];
}

/** The contents of `model.json`. */
export interface ModelFile {
  readonly formatVersion: number;
  readonly algorithm: Algorithm;
  readonly task: "regression" | "classification";
  readonly objective: ObjectiveName;
  readonly label: string;
  /** Of two, the second is the positive one. */
  readonly classes?: readonly string[];
  /** The spellings of a missing cell, if training was given its own. */
  readonly missing?: readonly string[];
  /** The learning options, for the record. Scoring does not read them. */
  readonly options: Readonly<Record<string, unknown>>;
  /** Where each margin starts. A booster adds its trees, and the others take their mean. */
  readonly baseMargins: readonly number[];
  /** With `truePrevalence`: the base margins before they were moved to it. Training continues from these. */
  readonly trainedMargins?: readonly number[];
  readonly features: readonly Feature[];
  /** For people. It follows from the trees. */
  readonly importance?: readonly Importance[];
  /** None if there are `parts`. */
  readonly trees: readonly ModelTree[];
  readonly parts?: Parts;
}

export function treeCount({ trees, parts }: ModelFile): number {
  return parts?.files.reduce((sum, file) => sum + file.trees.length, 0) ?? trees.length;
}

/** JSON with a line for each feature and each node, so that people and `diff` can read it. */
export function formatModel({ features, importance = [], trees, parts, ...header }: ModelFile): string {
  const lines = (items: readonly unknown[], indent: string): string =>
    items.map((item) => indent + JSON.stringify(item)).join(",\n");
  const treeTexts = trees.map(
    (tree) => `    {"output":${tree.output},"nodes":[\n${lines(tree.nodes, "      ")}\n    ]}`,
  );
  const fields = Object.entries(header)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `  "${name}": ${JSON.stringify(value)},\n`);
  const list = (name: string, text: string): string => `  "${name}": [\n${text}\n  ]`;
  const lists = [
    list("features", lines(features, "    ")),
    list("importance", lines(importance, "    ")),
    list("trees", treeTexts.join(",\n")),
    ...(parts ? [`  "parts": {"legend":"${parts.legend}","files":[\n${lines(parts.files, "    ")}\n  ]}`] : []),
  ];
  return `{\n${fields.join("")}${lists.join(",\n")}\n}\n`;
}
