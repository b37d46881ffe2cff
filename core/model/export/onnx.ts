import { linkOf, type ModelFile, type ModelTree, treeCount } from "../format.js";
import { doubles, Ensemble } from "./onnx-ensemble.js";
import { ELEMENT, encodeModel, type GraphNode, type Port, type Tensor } from "./onnx-messages.js";
import { summedTrees } from "./summed-trees.js";

const integers = (value: number, shape = [1]): Tensor => ({
  type: "int64",
  shape,
  data: BigInt64Array.of(BigInt(value)),
});

class GraphBuilder {
  readonly nodes: GraphNode[] = [];
  readonly constants = new Map<string, Tensor>();

  /** Returns the name of its result. */
  add(operator: string, inputs: (string | Tensor)[], attributes?: GraphNode["attributes"], name?: string): string {
    const output = name ?? `${operator}_${this.nodes.length}`;
    const named = inputs.map((input, at) => {
      if (typeof input === "string") return input;
      this.constants.set(`${output}_${at}`, input);
      return `${output}_${at}`;
    });
    const isMl = operator === "TreeEnsemble" || operator === "LabelEncoder";
    this.nodes.push({ operator, isMl, inputs: named, output, attributes });
    return output;
  }
}

function addCodes(graph: GraphBuilder, column: number, categories: readonly string[]): string {
  const names = graph.add("Gather", ["categories", integers(column)], { axis: 1 });
  const codes = graph.add("LabelEncoder", [names], {
    keys_strings: { strings: categories },
    values_int64s: { ints: [...categories.keys()] },
    default_int64: categories.length,
  });
  return graph.add("Cast", [codes], { to: ELEMENT.double });
}

/** Links are nodes of their own, since onnxruntime skips the ensemble's own for a single target. */
function addOutputs(graph: GraphBuilder, { algorithm, objective, classes, baseMargins }: ModelFile): Port[] {
  const link = algorithm === "boosting" ? linkOf(objective) : "identity";
  const margins: Port = { name: "margins", type: "double", columns: baseMargins.length };
  if (!classes) {
    const linked = graph.add({ identity: "Identity", log: "Exp", logit: "Sigmoid" }[link], ["margins"]);
    graph.add("Squeeze", [linked, integers(1)], {}, "prediction");
    return [{ name: "prediction", type: "double" }, margins];
  }
  if (baseMargins.length === 1)
    graph.add("Sigmoid", [graph.add("Mul", ["margins", doubles([-1, 1])])], {}, "probabilities");
  else graph.add(link === "identity" ? "Identity" : "Softmax", ["margins"], {}, "probabilities");
  const likeliest = graph.add("ArgMax", ["probabilities"], { axis: 1, keepdims: 0 });
  const names = { keys_int64s: { ints: [...classes.keys()] }, values_strings: { strings: classes } };
  graph.add("LabelEncoder", [likeliest], names, "prediction");
  return [
    { name: "prediction", type: "string" },
    { name: "probabilities", type: "double", columns: classes.length },
    margins,
  ];
}

/** In doubles throughout. The inputs are `numbers` and `categories`, whose columns the metadata names. */
export async function toOnnx(model: ModelFile, trees: AsyncIterable<ModelTree>): Promise<Uint8Array> {
  const numbers = model.features.filter(({ type }) => type !== "category");
  const categories = model.features.filter((feature) => feature.type === "category");
  const ensemble = new Ensemble(model, new Map([...numbers, ...categories].map((feature, at) => [feature, at])));
  for await (const tree of trees) for (const summed of summedTrees(model, tree)) ensemble.add(summed);
  if (treeCount(model) === 0)
    ensemble.add({ output: 0, nodes: [{ value: 0, rows: 1, hessian: 1 }], leafValue: () => 0 });

  const graph = new GraphBuilder();
  const columns = categories.map((feature, column) => addCodes(graph, column, feature.categories));
  const cells = graph.add("Concat", [...(numbers.length > 0 ? ["numbers"] : []), ...columns], { axis: 1 });
  graph.add(
    "Add",
    [graph.add("TreeEnsemble", [cells], ensemble.attributes), doubles(model.baseMargins)],
    {},
    "margins",
  );
  const outputs = addOutputs(graph, model);
  const inputs: Port[] = [
    { name: "numbers", type: "double", columns: numbers.length },
    { name: "categories", type: "string", columns: categories.length },
  ];
  return encodeModel(
    { nodes: graph.nodes, constants: graph.constants, inputs: inputs.filter((port) => port.columns), outputs },
    {
      numbers: JSON.stringify(numbers.map(({ name }) => name)),
      categories: JSON.stringify(categories.map(({ name }) => name)),
      classes: JSON.stringify(model.classes ?? []),
    },
  );
}
