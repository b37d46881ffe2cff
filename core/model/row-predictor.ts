import { InputError } from "../errors.js";
import { eachStretch, type FeatureCells } from "./block.js";
import type { ModelFile } from "./format.js";

const LEAF = 0;
const VECTOR_LEAF = 1;
const MISSING_LEFT = 2;
const MISSING_RIGHT = 3;
const IN_SET = 4;
const NO_CATEGORIES = new Map<string, number>();

/** Any model's trees as flat arrays, walked a row at a time. */
export class RowPredictor {
  /** Four integers a node: its kind, feature, left child and right child. */
  private readonly nodes: Int32Array;
  /** A leaf's value, a cut, or where a node's set starts in `sets` or its vector in `vectors`. */
  private readonly numbers: Float64Array;
  private readonly sets: Uint8Array;
  private readonly vectors: number[] = [];
  private readonly roots: number[] = [];

  constructor(private readonly model: ModelFile) {
    const positions = new Map(model.features.map((feature, position) => [feature.name, position]));
    const dictionaries = model.features.map((feature) =>
      feature.type === "category" ? new Map(feature.categories.map((name, index) => [name, index])) : NO_CATEGORIES,
    );
    const total = model.trees.reduce((sum, tree) => sum + tree.nodes.length, 0);
    this.nodes = new Int32Array(4 * total);
    this.numbers = new Float64Array(total);
    const members: number[] = [];
    let setBits = 0;
    let at = 0;
    for (const tree of model.trees) {
      const root = at;
      this.roots.push(root);
      for (const node of tree.nodes) {
        if (!("feature" in node)) {
          const { value } = node;
          this.nodes[4 * at] = typeof value === "number" ? LEAF : VECTOR_LEAF;
          this.numbers[at] = typeof value === "number" ? value : this.vectors.push(...value) - value.length;
        } else {
          const feature = positions.get(node.feature) as number;
          let kind = IN_SET;
          if ("categories" in node) {
            for (const name of node.categories) members.push(setBits + (dictionaries[feature].get(name) as number));
            this.numbers[at] = setBits;
            setBits += dictionaries[feature].size;
          } else {
            kind = node.missing === "left" ? MISSING_LEFT : MISSING_RIGHT;
            // Nothing is at or above NaN, not even infinity.
            this.numbers[at] = node.cut ?? Number.NaN;
          }
          this.nodes.set([kind, feature, root + node.left, root + node.right], 4 * at);
        }
        at++;
      }
    }
    if (setBits >= 2 ** 32) throw new InputError("The model's sets of categories are beyond the limit of 512 MiB.");
    this.sets = new Uint8Array(Math.ceil(setBits / 8));
    for (const bit of members) this.sets[bit >>> 3] |= 1 << (bit & 7);
  }

  /** Adds to `margins`, which has all rows of one output after another. */
  addTrees(cells: FeatureCells, margins: Float64Array): void {
    eachStretch(cells, (values, rows, first) => this.addStretch(values, rows, margins.subarray(first), cells.rows));
  }

  private addStretch(values: Float64Array, rows: number, margins: Float64Array, stride: number): void {
    const { nodes, numbers, sets, roots } = this;
    const { baseMargins, trees } = this.model;
    const outputs = baseMargins.length;
    for (let tree = 0; tree < roots.length; tree++) {
      const root = roots[tree];
      const { output } = trees[tree];
      for (let row = 0; row < rows; row++) {
        let node = root;
        for (let kind = nodes[4 * node]; kind > VECTOR_LEAF; kind = nodes[4 * node]) {
          const x = values[nodes[4 * node + 1] * rows + row];
          let right: number;
          if (Number.isNaN(x)) right = kind === MISSING_LEFT ? 0 : 1;
          else if (kind !== IN_SET) right = +(x >= numbers[node]);
          else right = ~(sets[(numbers[node] + x) >>> 3] >> ((numbers[node] + x) & 7)) & 1;
          node = nodes[4 * node + 2 + right];
        }
        if (nodes[4 * node] === LEAF) margins[output * stride + row] += numbers[node];
        else
          for (let each = 0; each < outputs; each++) margins[each * stride + row] += this.vectors[numbers[node] + each];
      }
    }
  }
}
