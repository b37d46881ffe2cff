import type { Feature, ModelTree } from "./format.js";

/** Finds features and categories by their names. */
export class SchemaIndex {
  private readonly positions: Map<string, number>;
  private readonly dictionaries = new Map<number, Map<string, number>>();

  constructor(readonly features: readonly Feature[]) {
    this.positions = new Map(features.map(({ name }, position) => [name, position]));
  }

  positionOf(name: string): number {
    return this.positions.get(name) as number;
  }

  /** Positions in the feature's categories, ascending. */
  codesOf(position: number, names: readonly string[]): number[] {
    const { categories } = this.features[position] as Feature & { type: "category" };
    const dictionary = this.dictionaries.get(position) ?? new Map(categories.map((name, code) => [name, code]));
    this.dictionaries.set(position, dictionary);
    return names.map((name) => dictionary.get(name) as number).sort((a, b) => a - b);
  }
}

/** A tree as an array for each field, with its nodes numbered as in the model. It is for explaining, not for speed. */
export class FlatTree {
  /** -1 in a leaf. */
  readonly features: Int32Array;
  /** Left, then right. */
  readonly children: Int32Array;
  /** A node's part of its parent's cover. */
  readonly shares: Float64Array;
  /** The outputs that it adds to, and so many values for each node. An inner node has its leaves' mean, by cover. */
  readonly firstOutput: number;
  readonly width: number;
  readonly values: Float64Array;
  readonly depth: number;
  private readonly cuts: Float64Array;
  private readonly missingLeft: Uint8Array;
  private readonly sets: (Set<number> | undefined)[];

  constructor({ output, nodes }: ModelTree, schema: SchemaIndex) {
    const size = nodes.length;
    const widthOf = (node: (typeof nodes)[number]): number =>
      "value" in node && typeof node.value !== "number" ? node.value.length : 1;
    const width = nodes.reduce((most, node) => Math.max(most, widthOf(node)), 1);
    [this.firstOutput, this.width] = [output, width];
    this.features = new Int32Array(size).fill(-1);
    this.children = new Int32Array(2 * size);
    this.shares = new Float64Array(size);
    this.values = new Float64Array(size * width);
    this.cuts = new Float64Array(size);
    this.missingLeft = new Uint8Array(size);
    this.sets = Array(size).fill(undefined);
    const { shares, values } = this;
    const heights = new Uint32Array(size);
    for (let at = size - 1; at >= 0; at--) {
      const node = nodes[at];
      if (!("feature" in node)) {
        values.set(typeof node.value === "number" ? [node.value] : node.value, at * width);
        continue;
      }
      const { left, right } = node;
      this.features[at] = schema.positionOf(node.feature);
      this.children.set([left, right], 2 * at);
      if ("categories" in node) this.sets[at] = new Set(schema.codesOf(this.features[at], node.categories));
      else [this.cuts[at], this.missingLeft[at]] = [node.cut ?? Number.NaN, Number(node.missing === "left")];
      const cover = nodes[left].hessian + nodes[right].hessian > 0 ? "hessian" : "rows";
      const total = nodes[left][cover] + nodes[right][cover];
      for (const child of [left, right]) {
        shares[child] = total > 0 ? nodes[child][cover] / total : 0.5;
        for (let each = 0; each < width; each++)
          values[at * width + each] += shares[child] * values[child * width + each];
      }
      heights[at] = 1 + Math.max(heights[left], heights[right]);
    }
    this.depth = heights[0];
  }

  /** 0 if a value goes left at a split, and otherwise 1. */
  sideOf(node: number, x: number): number {
    const set = this.sets[node];
    if (set) return set.has(x) ? 0 : 1;
    return Number.isNaN(x) ? 1 - this.missingLeft[node] : Number(x >= this.cuts[node]);
  }

  /** A cell is at `feature * rows + row`. */
  leafOf(values: Float64Array, rows: number, row: number): number {
    let node = 0;
    while (this.features[node] >= 0)
      node = this.children[2 * node + this.sideOf(node, values[this.features[node] * rows + row])];
    return node;
  }
}
