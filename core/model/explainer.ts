import { type Block, eachStretch } from "./block.js";
import { FlatTree, SchemaIndex } from "./flat-tree.js";
import type { ModelFile, ModelTree } from "./format.js";
import { ShapleyWalk } from "./shapley.js";

export const wantsExplaining = ({ leaves, contributions }: Block): boolean => Boolean(leaves ?? contributions);

/** Fills in the leaves and the contributions of the blocks that have room for them. */
export class Explainer {
  private readonly schema: SchemaIndex;
  private readonly prepared = new WeakMap<ModelTree, { flat: FlatTree; walk: ShapleyWalk }>();

  constructor(model: ModelFile) {
    this.schema = new SchemaIndex(model.features);
  }

  addTree(position: number, tree: ModelTree, block: Block): void {
    const { flat, walk } = this.prepare(tree);
    const { leaves, contributions, features, rows } = block;
    const columnOf = (output: number, feature: number): number => (output * (features + 1) + feature) * rows;
    eachStretch(block, (values, length, first) => {
      for (let row = first; row < first + length; row++) {
        if (leaves) leaves[position * rows + row] = flat.leafOf(values, length, row - first);
        if (!contributions) continue;
        for (let at = 0; at < flat.width; at++)
          contributions[columnOf(flat.firstOutput + at, features) + row] += flat.values[at];
        walk.explain(values, length, row - first, (output, feature, share) => {
          contributions[columnOf(output, feature) + row] += share;
        });
      }
    });
  }

  private prepare(tree: ModelTree): { flat: FlatTree; walk: ShapleyWalk } {
    let known = this.prepared.get(tree);
    if (!known) {
      const flat = new FlatTree(tree, this.schema);
      known = { flat, walk: new ShapleyWalk(flat) };
      this.prepared.set(tree, known);
    }
    return known;
  }
}
