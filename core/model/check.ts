import { InputError, quote } from "../errors.js";
import { MOST_SPARSE_COLUMNS } from "../table/dialect.js";
import { ALGORITHMS, FORMAT_VERSION, isImpurity, MOST_CLASSES, type ModelFile, OBJECTIVE_NAMES } from "./format.js";

// Written out, not as a schema: the rules cross-refer, a model has millions of nodes, and scoring in a
// browser should not carry a validation library.

type Fields = Record<string, unknown>;

class Damage extends Error {}

function expect(holds: boolean, complaint: string): asserts holds {
  if (!holds) throw new Damage(complaint);
}

const isFields = (value: unknown): value is Fields => typeof value === "object" && value !== null;
const isNumber = (value: unknown): value is number => Number.isFinite(value);
const isIndex = (value: unknown, first: number, end: number): value is number =>
  Number.isInteger(value) && (value as number) >= first && (value as number) < end;
const isNames = (value: unknown): value is string[] =>
  Array.isArray(value) && value.every((name) => typeof name === "string") && new Set(value).size === value.length;

/** Each feature's categories, or null for a number. */
type Dictionaries = Map<unknown, Set<unknown> | null>;

function checkFeatures(features: unknown): Dictionaries {
  expect(Array.isArray(features), "`features` is not a list");
  expect(features.length <= MOST_SPARSE_COLUMNS, `it has more than the limit of ${MOST_SPARSE_COLUMNS} features`);
  const dictionaries: Dictionaries = new Map();
  for (const feature of features) {
    expect(isFields(feature) && typeof feature.name === "string", "a feature has no name");
    const name = quote(feature.name);
    expect(!dictionaries.has(feature.name), `two features are named ${name}`);
    expect(
      ["number", "date", "boolean", "category"].includes(feature.type as string),
      `feature ${name} has no known type`,
    );
    expect(feature.type !== "category" || isNames(feature.categories), `feature ${name} lacks its distinct categories`);
    dictionaries.set(feature.name, feature.type !== "category" ? null : new Set(feature.categories as string[]));
  }
  return dictionaries;
}

function checkNode(node: unknown, width: number, dictionaries: Dictionaries, adopt: (child: unknown) => boolean): void {
  expect(isFields(node) && isNumber(node.rows) && isNumber(node.hessian), "lacks `rows` or `hessian`");
  if (!("feature" in node)) {
    const { value } = node;
    expect(
      Array.isArray(value) ? value.length === width && value.every(isNumber) : isNumber(value),
      "is a leaf without a finite `value` for each of its outputs",
    );
    return;
  }
  const dictionary = dictionaries.get(node.feature);
  expect(dictionary !== undefined, "splits on a feature that the model does not list");
  expect(isNumber(node.gain), "lacks `gain`");
  expect(adopt(node.left) && adopt(node.right), "has a child that is out of range or has another parent");
  if (dictionary) {
    const known = Array.isArray(node.categories) && node.categories.every((name) => dictionary.has(name));
    expect(known, "names a category that its feature does not list");
  } else {
    expect(!("categories" in node) && (node.cut === null || isNumber(node.cut)), "has no `cut`");
    expect(node.missing === "left" || node.missing === "right", "has no side for `missing`");
  }
}

function checkTree(tree: unknown, position: number, outputs: number, dictionaries: Dictionaries): void {
  expect(isFields(tree) && Array.isArray(tree.nodes) && tree.nodes.length > 0, `tree ${position} has no nodes`);
  expect(isIndex(tree.output, 0, outputs), `tree ${position} has no valid \`output\``);
  const { nodes } = tree;
  const hasParent = new Uint8Array(nodes.length);
  let at = 0;
  const adopt = (child: unknown): boolean => isIndex(child, at + 1, nodes.length) && hasParent[child]++ === 0;
  try {
    for (; at < nodes.length; at++) {
      expect(at === 0 || hasParent[at] === 1, "has no parent");
      checkNode(nodes[at], outputs > 1 && tree.output === 0 ? outputs : -1, dictionaries, adopt);
    }
  } catch (error) {
    throw error instanceof Damage ? new Damage(`node ${at} of tree ${position} ${error.message}`) : error;
  }
}

function checkOutputs(model: Fields): number {
  const { objective, classes, baseMargins } = model;
  expect(OBJECTIVE_NAMES.includes(objective as never), "`objective` is unknown");
  const isBoosted = model.algorithm === "boosting";
  expect(objective === "squared" || isBoosted !== isImpurity(objective), "`objective` does not fit `algorithm`");
  const hasClassOutputs = objective === "softmax" || isImpurity(objective);
  const tasks =
    objective === "logistic" ? ["regression", "classification"] : [hasClassOutputs ? "classification" : "regression"];
  expect(tasks.includes(model.task as string), "`task` does not fit `objective`");
  let outputs = 1;
  if (model.task === "regression") expect(classes === undefined, "a regression has `classes`");
  else {
    expect(isNames(classes) && classes.length >= 2, "`classes` is not a list of distinct names");
    expect(classes.length <= MOST_CLASSES, `it has more than the limit of ${MOST_CLASSES} classes`);
    expect(hasClassOutputs || classes.length === 2, "`classes` does not fit `objective`");
    if (hasClassOutputs) outputs = classes.length;
  }
  const fits = (margins: unknown): boolean =>
    Array.isArray(margins) && margins.length === outputs && margins.every(isNumber);
  expect(fits(baseMargins), "`baseMargins` does not have a number for each output");
  expect(fits(model.trainedMargins ?? baseMargins), "`trainedMargins` does not have a number for each output");
  return outputs;
}

function checkParts({ algorithm, trees, parts, importance, features }: Fields): void {
  const isHash = (value: unknown): boolean => typeof value === "string" && /^[0-9a-f]{64}$/.test(value);
  const isList = (value: unknown, fits: (item: Fields) => boolean): boolean =>
    Array.isArray(value) && value.length > 0 && value.every((item) => isFields(item) && fits(item));
  const isSize = ({ bytes, nodes, depth }: Fields): boolean =>
    [bytes, nodes, depth].every((size) => isIndex(size, 0, 2 ** 32));
  expect(algorithm !== "boosting" && (trees as unknown[]).length === 0, "it has `parts` that do not belong");
  expect(
    isFields(parts) &&
      isHash(parts.legend) &&
      isList(parts.files, (file) => isHash(file.hash) && isList(file.trees, isSize)),
    "`parts` does not list its files",
  );
  const names = new Set((features as Fields[]).map(({ name }) => name));
  expect(
    isList(
      importance,
      ({ feature, splits, meanGain, totalGain }) => names.has(feature) && [splits, meanGain, totalGain].every(isNumber),
    ),
    "it has `parts` but no `importance`",
  );
}

const DEEPEST = 64;

/** JSON.parse would build all of a deep text before it could be refused. */
function isTooDeep(json: string): boolean {
  for (let at = 0, depth = 0, inString = false; at < json.length; at++) {
    const code = json.charCodeAt(at);
    if (code === 0x22) inString = !inString;
    else if (inString) at += Number(code === 0x5c);
    else if ((code | 0x20) === 0x7d) depth--;
    else if ((code | 0x20) === 0x7b && ++depth > DEEPEST) return true;
  }
  return false;
}

/** Checks everything that scoring relies on. `source` names the model in messages. */
export function checkModel(json: unknown, source: string): ModelFile {
  try {
    if (typeof json === "string") expect(!isTooDeep(json), `it is nested deeper than the limit of ${DEEPEST} levels`);
    const model = typeof json === "string" ? JSON.parse(json.replace(/^\ufeff/, "")) : json;
    expect(isFields(model) && isIndex(model.formatVersion, 1, Number.POSITIVE_INFINITY), "it has no `formatVersion`");
    if (model.formatVersion > FORMAT_VERSION) {
      const versions = `format version ${model.formatVersion}, and this Fanwood reads up to ${FORMAT_VERSION}`;
      throw new InputError(`${source} has ${versions}. Upgrade Fanwood.`);
    }
    expect(ALGORITHMS.includes(model.algorithm as never), "`algorithm` is unknown");
    expect(typeof model.label === "string" && isFields(model.options), "it lacks `label` or `options`");
    expect(
      model.missing === undefined ||
        (Array.isArray(model.missing) && model.missing.every((text) => typeof text === "string")),
      "`missing` is not a list of spellings",
    );
    const outputs = checkOutputs(model);
    const dictionaries = checkFeatures(model.features);
    expect(Array.isArray(model.trees), "`trees` is not a list");
    for (const [position, tree] of model.trees.entries()) checkTree(tree, position, outputs, dictionaries);
    if (model.parts !== undefined) checkParts(model);
    else expect(model.algorithm === "boosting" || model.trees.length > 0, "it has no tree to average");
    return model as unknown as ModelFile;
  } catch (cause) {
    if (!(cause instanceof Damage || cause instanceof SyntaxError)) throw cause;
    const complaint = cause instanceof Damage ? cause.message : "it is not complete JSON";
    throw new InputError(`${source} is damaged or is not a Fanwood model: ${complaint}.`, { cause });
  }
}
