import { count, InputError, quoteList } from "../../errors.js";
import { compareText } from "../../table/text-order.js";
import { SchemaIndex } from "../flat-tree.js";
import { isFloatCut, linkOf, type ModelFile, type ModelTree } from "../format.js";
import { type SummedTree, summedTrees } from "./summed-trees.js";

const LARGEST_FLOAT = 3.4028234663852886e38;
const NO_PARENT = 2 ** 31 - 1;

/** XGBoost refuses `2` where it wants a float. Nine digits fix a float32. */
const floatText = (value: number): string =>
  Math.fround(value)
    .toExponential(8)
    .replace(/\.?0+e/, "e");

function objectiveOf({ algorithm, objective, options, classes, baseMargins }: ModelFile): object {
  const plain = (name: string): object => ({ name, reg_loss_param: { scale_pos_weight: "1" } });
  const { huberDelta = 1, quantile = 0.5, tweediePower = 1.5 } = options;
  switch (algorithm === "boosting" ? objective : "squared") {
    case "absolute":
      return { name: "reg:absoluteerror" };
    case "huber":
      return { name: "reg:pseudohubererror", pseudo_huber_param: { huber_slope: String(huberDelta) } };
    case "quantile":
      return { name: "reg:quantileerror", quantile_loss_param: { quantile_alpha: String(quantile) } };
    case "poisson":
      return { name: "count:poisson", poisson_regression_param: { max_delta_step: "0.7" } };
    case "gamma":
      return plain("reg:gamma");
    case "tweedie":
      return { name: "reg:tweedie", tweedie_regression_param: { tweedie_variance_power: String(tweediePower) } };
    case "logistic":
      return plain(classes ? "binary:logistic" : "reg:logistic");
    case "softmax":
      return { name: "multi:softprob", softmax_multiclass_param: { num_class: String(baseMargins.length) } };
    default:
      return plain("reg:squarederror");
  }
}

/** Writes XGBoost's JSON a tree at a time. */
export class XgboostExport {
  private readonly schema: SchemaIndex;
  /** A forest of two classes gives the second one's probability alone, as XGBoost's own classifiers do. */
  private readonly firstOutput: number;
  private readonly outputs: number;
  /** Of each tree so far. */
  private readonly treeOutputs: number[] = [];
  private readonly started = new Set<number>();
  private readonly roundedFeatures = new Set<string>();
  private readonly notes: string[] = [];

  constructor(private readonly model: ModelFile) {
    this.schema = new SchemaIndex(model.features);
    this.firstOutput = Number(model.algorithm !== "boosting" && model.baseMargins.length === 2);
    this.outputs = model.baseMargins.length - this.firstOutput;
  }

  /** Complete once all is written. */
  get warnings(): string[] {
    const rounded = [...this.roundedFeatures];
    const merged = `XGBoost compares in float32, which cannot hold some cuts of ${count(rounded.length, "feature")}: ${quoteList(rounded)}. Values close to those cuts may score differently. ONNX holds them exactly.`;
    return [...(rounded.length > 0 ? [merged] : []), ...this.notes];
  }

  async *text(trees: AsyncIterable<ModelTree>): AsyncGenerator<string> {
    yield '{"learner":{"gradient_booster":{"name":"gbtree","model":{"trees":[';
    for await (const tree of trees)
      for (const summed of summedTrees(this.model, tree))
        if (summed.output >= this.firstOutput) yield this.tree(summed);
    for (let output = this.firstOutput; output < this.model.baseMargins.length; output++)
      if (!this.started.has(output))
        yield this.tree({ output, nodes: [{ value: 0, rows: 1, hessian: 1 }], leafValue: () => 0 });
    const inner = (fields: object): string => JSON.stringify(fields).slice(1, -1);
    yield `],${inner(this.forestFields())}}},${inner(this.learnerFields())}},"version":[3,2,0]}\n`;
  }

  /** The right child has to follow the left, and the listed categories go right, so those splits swap their children. */
  private tree({ output, nodes, leafValue }: SummedTree): string {
    // `base_score` has changed its form between versions, so it stays neutral and the first tree holds the intercept.
    const intercept = this.started.has(output) ? 0 : this.model.baseMargins[output];
    this.started.add(output);
    const [order, parents] = [[0], [NO_PARENT]];
    const sets = { categories: [] as number[], nodes: [] as number[], segments: [] as number[], sizes: [] as number[] };
    const records = [];
    for (const [id, at] of order.entries()) {
      const node = nodes[at];
      const { hessian } = node;
      if (!("feature" in node)) {
        const value = intercept + leafValue(at);
        if (Math.abs(value) > LARGEST_FLOAT)
          throw new InputError(`XGBoost's float32 cannot hold a leaf of ${value}. Export to ONNX.`);
        records.push({ hessian, left: -1, feature: 0, isSet: 0, missingLeft: 0, gain: 0, condition: value, value });
        continue;
      }
      const [feature, left] = [this.schema.positionOf(node.feature), order.length];
      const split = { hessian, left, feature, gain: Math.min(LARGEST_FLOAT, node.gain), value: 0 };
      parents.push(id, id);
      if ("categories" in node) {
        order.push(node.right, node.left);
        sets.nodes.push(id);
        sets.segments.push(sets.categories.length);
        sets.sizes.push(node.categories.length);
        for (const code of this.schema.codesOf(feature, node.categories)) sets.categories.push(code);
        records.push({ ...split, isSet: 1, missingLeft: 1, condition: 0 });
        continue;
      }
      order.push(node.left, node.right);
      if (node.cut !== null && !isFloatCut(node.cut)) this.roundedFeatures.add(node.feature);
      const condition = Math.max(-LARGEST_FLOAT, Math.min(LARGEST_FLOAT, node.cut ?? LARGEST_FLOAT));
      records.push({ ...split, isSet: 0, missingLeft: Number(node.missing === "left"), condition });
    }
    const lists = {
      base_weights: records.map(({ value }) => floatText(value)),
      categories: sets.categories,
      categories_nodes: sets.nodes,
      categories_segments: sets.segments,
      categories_sizes: sets.sizes,
      default_left: records.map(({ missingLeft }) => missingLeft),
      left_children: records.map(({ left }) => left),
      right_children: records.map(({ left }) => (left < 0 ? -1 : left + 1)),
      parents,
      loss_changes: records.map(({ gain }) => floatText(gain)),
      split_conditions: records.map(({ condition }) => floatText(condition)),
      split_indices: records.map(({ feature }) => feature),
      split_type: records.map(({ isSet }) => isSet),
      sum_hessian: records.map(({ hessian }) => floatText(Math.min(LARGEST_FLOAT, hessian))),
    };
    const id = this.treeOutputs.push(output - this.firstOutput) - 1;
    const sizes = `"num_deleted":"0","num_feature":"${this.model.features.length}","num_nodes":"${order.length}"`;
    const fields = Object.entries(lists).map(([name, list]) => `"${name}":[${list}]`);
    return `${id > 0 ? "," : ""}\n{"id":${id},${fields},"tree_param":{${sizes},"size_leaf_vector":"1"}}`;
  }

  private forestFields(): object {
    const { length: trees } = this.treeOutputs;
    const rounds = Math.ceil(trees / this.outputs);
    return {
      gbtree_model_param: { num_parallel_tree: "1", num_trees: String(trees) },
      iteration_indptr: Array.from({ length: rounds + 1 }, (_, round) => Math.min(trees, round * this.outputs)),
      tree_info: this.treeOutputs,
      cats: this.categoryNames(),
    };
  }

  /** With these, XGBoost 3.1 and later match a data frame's categories by name. It miscounts names that are not ASCII. */
  private categoryNames(): object | undefined {
    const all = this.model.features.map((feature) => (feature.type === "category" ? feature.categories : []));
    if (all.every(({ length }) => length === 0)) return undefined;
    if (all.flat().some((name) => /\P{ASCII}/u.test(name))) {
      this.notes.push(
        "XGBoost cannot match categories that are not ASCII by name. Give each as its position in the attribute fanwood_categories.",
      );
      return undefined;
    }
    const ends = (lengths: readonly number[]): number[] => {
      let end = 0;
      return [0, ...lengths].map((length) => (end += length));
    };
    return {
      enc: all.map((names) => ({
        offsets: names.length > 0 ? ends(names.map(({ length }) => length)) : [],
        values: [...new TextEncoder().encode(names.join(""))],
      })),
      feature_segments: ends(all.map(({ length }) => length)),
      sorted_idx: all.flatMap((names) => [...names.keys()].sort((a, b) => compareText(names[a], names[b]))),
    };
  }

  private learnerFields(): object {
    const { model, outputs } = this;
    const names = model.features.map(({ name }) => name);
    const forbidden = names.filter((name) => /[[\]<\p{Cc}]/u.test(name));
    if (forbidden.length > 0)
      this.notes.push(
        `XGBoost does not allow the feature names ${quoteList(forbidden)}, so the export has none. Their order is in the attribute fanwood_features.`,
      );
    const categories = model.features.flatMap((each) =>
      each.type === "category" ? [[each.name, each.categories]] : [],
    );
    const isSoftmax = model.objective === "softmax";
    const link = model.algorithm === "boosting" && !isSoftmax ? linkOf(model.objective) : "identity";
    return {
      attributes: {
        fanwood_features: JSON.stringify(names),
        fanwood_categories: JSON.stringify(Object.fromEntries(categories)),
        fanwood_classes: JSON.stringify(model.classes),
      },
      feature_names: forbidden.length > 0 ? [] : names,
      feature_types: model.features.map(({ type }) => (type === "category" ? "c" : "float")),
      learner_model_param: {
        base_score: { identity: "0", log: "1", logit: "0.5" }[link],
        boost_from_average: "0",
        num_class: String(isSoftmax ? outputs : 0),
        num_feature: String(names.length),
        num_target: String(isSoftmax ? 1 : outputs),
      },
      objective: objectiveOf(model),
    };
  }
}
