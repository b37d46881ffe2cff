import type { FlatTree } from "./flat-tree.js";

// Exact TreeSHAP. On the way to a leaf of value v, each distinct feature j has z, the share of the cover that follows
// its splits, and o, which is 1 if the row follows them all. With f(t) = z (1 - t) + o t, the leaf gives feature i
//
//   v (o_i - z_i) * integral from 0 to 1 of the product of f_j(t) over j other than i,
//
// since the Shapley weights are Beta integrals. That is a polynomial, so Gauss-Legendre quadrature gives it without
// error. One walk carries the product down and the leaves' sums up: nodes x points, where points = depth / 2.

interface Quadrature {
  readonly points: Float64Array;
  readonly weights: Float64Array;
}

const quadratures = new Map<number, Quadrature>();

/** On 0 to 1, by Newton's method on the Legendre polynomial. It is exact up to degree 2 x `size` - 1. */
function quadratureOf(size: number): Quadrature {
  let known = quadratures.get(size);
  if (known) return known;
  known = { points: new Float64Array(size), weights: new Float64Array(size) };
  for (let root = 0; root < size; root++) {
    // The first guess is rounded, since engines differ in the last bit of a cosine.
    let [x, slope] = [Math.fround(Math.cos((Math.PI * (root + 0.75)) / (size + 0.5))), 1];
    for (let step = 0; step < 8; step++) {
      let [value, lower] = [x, 1];
      for (let degree = 2; degree <= size; degree++)
        [value, lower] = [((2 * degree - 1) * x * value - (degree - 1) * lower) / degree, value];
      slope = (size * (x * value - lower)) / (x * x - 1);
      x -= value / slope;
    }
    known.points[root] = (1 - x) / 2;
    known.weights[root] = 1 / ((1 - x * x) * slope * slope);
  }
  quadratures.set(size, known);
  return known;
}

/** Adds a share of a margin to the contribution of a feature to an output. */
export type Credit = (output: number, feature: number, share: number) => void;

export class ShapleyWalk {
  private readonly quadrature: Quadrature;
  /** By node: the position of its feature among those of the tree. */
  private readonly slots: Int32Array;
  /** By slot: z and o on the present path. */
  private readonly covers: Float64Array;
  private readonly follows: Uint8Array;
  /** By depth: the node, how many of its children are done, and z and o of the last split's feature above that split. */
  private readonly path: Int32Array;
  private readonly done: Uint8Array;
  private readonly earlierCovers: Float64Array;
  private readonly earlierFollows: Uint8Array;
  /** By depth and point: the product of all f, and for each output the sum of value x product over the leaves below. */
  private readonly products: Float64Array;
  private readonly sums: Float64Array;
  private readonly factors: Float64Array;

  constructor(private readonly tree: FlatTree) {
    const used = new Map<number, number>();
    this.slots = tree.features.map((feature) =>
      feature < 0 ? -1 : (used.get(feature) ?? used.set(feature, used.size).size - 1),
    );
    const [size, levels] = [Math.max(1, Math.ceil(Math.min(tree.depth, used.size) / 2)), tree.depth + 1];
    this.quadrature = quadratureOf(size);
    this.covers = new Float64Array(used.size).fill(1);
    this.follows = new Uint8Array(used.size).fill(1);
    this.path = new Int32Array(levels);
    this.done = new Uint8Array(levels);
    this.earlierCovers = new Float64Array(levels);
    this.earlierFollows = new Uint8Array(levels);
    this.products = new Float64Array(levels * size).fill(1);
    this.sums = new Float64Array(levels * size * tree.width);
    this.factors = new Float64Array(size);
  }

  /** A cell is at `feature * rows + row`. The credits add up to the row's leaf less the root's mean. */
  explain(values: Float64Array, rows: number, row: number, credit: Credit): void {
    const { path, done } = this;
    const { features, children } = this.tree;
    done[0] = 0;
    for (let depth = 0; depth >= 0; ) {
      const node = path[depth];
      if (features[node] >= 0 && done[depth] < 2) {
        const side = done[depth]++;
        const follows = this.tree.sideOf(node, values[features[node] * rows + row]) === side;
        if (this.descend(depth + 1, children[2 * node + side], follows)) depth++;
      } else if (depth-- > 0) this.ascend(depth + 1, credit);
    }
  }

  /** False if neither the row nor any cover gets to the child. */
  private descend(depth: number, child: number, isFollowed: boolean): boolean {
    const { tree, covers, follows, products, sums } = this;
    const { points } = this.quadrature;
    const [size, slot] = [points.length, this.slots[this.path[depth - 1]]];
    const [earlierZ, earlierO] = [covers[slot], follows[slot]];
    const [z, o] = [earlierZ * tree.shares[child], isFollowed ? earlierO : 0];
    if (o === 0 && z < 1e-290) return false;
    this.path[depth] = child;
    this.done[depth] = 0;
    this.earlierCovers[depth] = earlierZ;
    this.earlierFollows[depth] = earlierO;
    covers[slot] = z;
    follows[slot] = o;
    for (let point = 0, at = depth * size; point < size; point++, at++) {
      const t = points[point];
      products[at] = (products[at - size] * (z * (1 - t) + o * t)) / (earlierZ * (1 - t) + earlierO * t);
    }
    for (let output = 0; output < tree.width; output++) {
      const value = tree.features[child] < 0 ? tree.values[child * tree.width + output] : 0;
      for (let point = 0, at = (depth * tree.width + output) * size; point < size; point++)
        sums[at + point] = value * products[depth * size + point];
    }
    return true;
  }

  /** A feature that is met again takes back what its earlier split credited for these leaves. */
  private ascend(depth: number, credit: Credit): void {
    const { tree, covers, follows, sums, factors } = this;
    const { points, weights } = this.quadrature;
    const [size, parent] = [points.length, this.path[depth - 1]];
    const slot = this.slots[parent];
    const [z, o, earlierZ, earlierO] = [
      covers[slot],
      follows[slot],
      this.earlierCovers[depth],
      this.earlierFollows[depth],
    ];
    covers[slot] = earlierZ;
    follows[slot] = earlierO;
    for (let point = 0; point < size; point++) {
      const t = points[point];
      factors[point] =
        weights[point] *
        ((o - z) / (z * (1 - t) + o * t) - (earlierO - earlierZ) / (earlierZ * (1 - t) + earlierO * t));
    }
    for (let output = 0; output < tree.width; output++) {
      let share = 0;
      for (let point = 0, at = (depth * tree.width + output) * size; point < size; point++, at++) {
        share += sums[at] * factors[point];
        if (depth > 1) sums[at - tree.width * size] += sums[at];
      }
      credit(tree.firstOutput + output, tree.features[parent], share);
    }
  }
}
