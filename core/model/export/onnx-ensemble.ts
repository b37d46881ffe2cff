import { count, InputError } from "../../errors.js";
import { SchemaIndex } from "../flat-tree.js";
import type { Feature, ModelFile } from "../format.js";
import type { Attribute, Tensor } from "./onnx-messages.js";
import type { SummedTree } from "./summed-trees.js";

const [AT_MOST, BELOW, MEMBER] = [0, 1, 6];
/** pbf writes a message's length in at most 256 MiB, and a split with its leaf takes up to 36 bytes. */
const MOST_SPLITS = 7_000_000;

export const doubles = (values: readonly number[]): Tensor => ({
  type: "double",
  shape: [values.length],
  data: new Float64Array(values),
});

/** A place in the list of splits or in that of leaves. */
interface Child {
  readonly id: number;
  readonly isLeaf: number;
}

/** Gathers the attributes of a TreeEnsemble node. A category is its position, and any other cell is one past the last. */
export class Ensemble {
  private readonly schema: SchemaIndex;
  private readonly roots: number[] = [];
  private readonly leaves = { outputs: [] as number[], values: [] as number[] };
  private readonly members: number[] = [];
  private readonly splits = {
    columns: [] as number[],
    modes: [] as number[],
    cuts: [] as number[],
    missingIsTrue: [] as number[],
    trueIds: [] as number[],
    trueLeaves: [] as number[],
    falseIds: [] as number[],
    falseLeaves: [] as number[],
  };

  /** `columns` has each feature's column in the node's input. */
  constructor(
    private readonly model: ModelFile,
    private readonly columns: ReadonlyMap<Feature, number>,
  ) {
    this.schema = new SchemaIndex(model.features);
  }

  add({ output, nodes, leafValue }: SummedTree): void {
    const { splits, leaves } = this;
    const addLeaf = (value: number): Child => {
      leaves.outputs.push(output);
      return { id: leaves.values.push(value) - 1, isLeaf: 1 };
    };
    let next = splits.modes.length;
    this.roots.push(next);
    const places = nodes.map(
      (node, at): Child => ("feature" in node ? { id: next++, isLeaf: 0 } : addLeaf(leafValue(at))),
    );
    if (next > MOST_SPLITS)
      throw new InputError(
        `An ONNX export holds up to ${count(MOST_SPLITS, "split")}, where each class of a vector leaf counts again. Export to XGBoost.`,
      );
    if (places[0].isLeaf) this.addSplit(0, AT_MOST, 0, 0, places[0], addLeaf(leafValue(0)));
    for (const [at, node] of nodes.entries()) {
      if (!("feature" in node)) continue;
      const position = this.schema.positionOf(node.feature);
      const feature = this.model.features[position];
      const column = this.columns.get(feature) as number;
      let [left, right] = [places[node.left], places[node.right]];
      // onnxruntime takes a root for a leaf if its children have one number, even in different lists.
      if (at === 0 && left.id === right.id)
        [left, right] = left.isLeaf ? [addLeaf(leafValue(node.left)), right] : [left, addLeaf(leafValue(node.right))];
      if ("categories" in node) {
        for (const code of this.schema.codesOf(position, node.categories)) this.members.push(code);
        this.members.push(Number.NaN);
        this.addSplit(column, MEMBER, 0, 0, left, right);
      } else {
        const [mode, cut] = node.cut === null ? [AT_MOST, Number.POSITIVE_INFINITY] : [BELOW, node.cut];
        this.addSplit(column, mode, cut, Number(node.missing === "left"), left, right);
      }
    }
  }

  get attributes(): Record<string, Attribute> {
    const { splits, leaves, members } = this;
    return {
      n_targets: this.model.baseMargins.length,
      tree_roots: { ints: this.roots },
      nodes_featureids: { ints: splits.columns },
      nodes_modes: { type: "uint8", shape: [splits.modes.length], data: new Uint8Array(splits.modes) },
      nodes_splits: doubles(splits.cuts),
      nodes_missing_value_tracks_true: { ints: splits.missingIsTrue },
      nodes_truenodeids: { ints: splits.trueIds },
      nodes_trueleafs: { ints: splits.trueLeaves },
      nodes_falsenodeids: { ints: splits.falseIds },
      nodes_falseleafs: { ints: splits.falseLeaves },
      leaf_targetids: { ints: leaves.outputs },
      leaf_weights: doubles(leaves.values),
      ...(members.length > 0 && { membership_values: doubles(members) }),
    };
  }

  private addSplit(column: number, mode: number, cut: number, missingIsTrue: number, yes: Child, no: Child): void {
    const { splits } = this;
    splits.columns.push(column);
    splits.modes.push(mode);
    splits.cuts.push(cut);
    splits.missingIsTrue.push(missingIsTrue);
    splits.trueIds.push(yes.id);
    splits.trueLeaves.push(yes.isLeaf);
    splits.falseIds.push(no.id);
    splits.falseLeaves.push(no.isLeaf);
  }
}
