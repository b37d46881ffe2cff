import { guideFor } from "../kernels/cut-guide.js";
import type { Address } from "../kernels/exports.js";
import { roundUp } from "../kernels/heap.js";
import { ScoringKernels } from "../kernels/scoring-kernels.js";
import { lowerBound } from "../lower-bound.js";
import type { FloatColumn } from "./block.js";
import { SchemaIndex } from "./flat-tree.js";
import type { CategorySplit, ModelFile, ModelTree, NumberSplit } from "./format.js";

const CHUNK_ROWS = 2048;
/** A byte for each row of a chunk, and a little, so that planes fall into different cache sets. */
const PLANE_BYTES = CHUNK_ROWS + 128;
/** What a byte can number. A feature with more cuts is coded several times. */
const MOST = { leaves: 256, cuts: 254, categories: 2048 };
const MOST_FEATURES = 8192;

/** Two planes of one feature. Without a search they are a category's byte and bit. */
interface Coding {
  readonly feature: number;
  readonly planes: Address;
  readonly search?: { readonly cuts: Address; readonly guide: Address };
}

const inAllBytes = (byte: number): number => (byte & 255) * 0x01010101;

/** Lays a model out for `assembly/scoring/`. It adds the same doubles in the same order as `RowPredictor`. */
export class SimdPredictor {
  private readonly kernels = new ScoringKernels();
  private readonly schema: SchemaIndex;
  private readonly codings: Coding[] = [];
  /** By feature: its cuts in the model, and its first coding. */
  private readonly used = new Map<string, { cuts: number[]; first: number }>();
  private readonly values: Address;
  private readonly margins: Address;
  private readonly trees: Address;

  private constructor(private readonly model: ModelFile) {
    const { kernels } = this;
    this.schema = new SchemaIndex(model.features);
    this.values = kernels.allocate(8 * CHUNK_ROWS);
    this.margins = kernels.allocate(8 * CHUNK_ROWS * model.baseMargins.length);
    const cutsByFeature = new Map<string, Set<number>>();
    for (const node of model.trees.flatMap(({ nodes }) => nodes)) {
      if (!("feature" in node)) continue;
      const cuts = cutsByFeature.get(node.feature) ?? new Set();
      cutsByFeature.set(node.feature, "cut" in node && node.cut !== null ? cuts.add(node.cut) : cuts);
    }
    for (const [name, cuts] of cutsByFeature)
      this.addCodings(
        name,
        [...cuts].sort((a, b) => a - b),
      );
    this.trees = kernels.copyIn(Uint32Array.from(model.trees.flatMap((tree) => this.layOut(tree))));
  }

  /** Nothing for a model that it cannot serve, or where WebAssembly does not run. */
  static of(model: ModelFile): SimdPredictor | undefined {
    const { features, trees } = model;
    const fits =
      features.length <= MOST_FEATURES &&
      features.every((feature) => feature.type !== "category" || feature.categories.length <= MOST.categories) &&
      trees.every(
        ({ nodes }) =>
          nodes.length < 2 * MOST.leaves && nodes.every((node) => !("value" in node) || typeof node.value === "number"),
      );
    try {
      return fits ? new SimdPredictor(model) : undefined;
    } catch (error) {
      if (typeof WebAssembly === "undefined" || error instanceof WebAssembly.CompileError) return undefined;
      throw error;
    }
  }

  /** Adds to `margins`, which has all rows of one output after another. */
  addTrees(columns: readonly FloatColumn[], rows: number, margins: Float64Array): void {
    const { kernels, model } = this;
    const { call } = kernels;
    const [values, own] = [
      kernels.f64(this.values, CHUNK_ROWS),
      kernels.f64(this.margins, CHUNK_ROWS * model.baseMargins.length),
    ];
    for (let first = 0; first < rows; first += CHUNK_ROWS) {
      const count = Math.min(CHUNK_ROWS, rows - first);
      for (const { feature, planes, search } of this.codings) {
        values.set(columns[feature].subarray(first, first + count));
        if (!search) call.toSetPlanes(this.values, count, planes, planes + PLANE_BYTES);
        else {
          call.toCodes(this.values, count, search.cuts, search.guide, planes, 1);
          call.toPlanes(planes, count, planes + PLANE_BYTES);
        }
      }
      const stretches = model.baseMargins.map((_, at) =>
        margins.subarray(at * rows + first, at * rows + first + count),
      );
      for (const [at, stretch] of stretches.entries()) own.set(stretch, at * CHUNK_ROWS);
      call.addTrees(this.trees, model.trees.length, count);
      for (const [at, stretch] of stretches.entries())
        stretch.set(own.subarray(at * CHUNK_ROWS, at * CHUNK_ROWS + count));
    }
  }

  private addCodings(name: string, cuts: number[]): void {
    const { kernels, codings } = this;
    const feature = this.schema.positionOf(name);
    this.used.set(name, { cuts, first: codings.length });
    for (let first = 0; first === 0 || first < cuts.length; first += MOST.cuts) {
      const own = cuts.slice(first, first + MOST.cuts);
      const { padded, buckets, guideBytes } = guideFor(own);
      const isNumeric = this.model.features[feature].type !== "category";
      const search = isNumeric ? { cuts: kernels.copyIn(padded), guide: kernels.allocate(guideBytes) } : undefined;
      if (search) kernels.call.makeGuide(search.cuts, own.length, buckets, search.guide);
      codings.push({ feature, search, planes: kernels.allocate(2 * PLANE_BYTES) });
    }
  }

  /** A split's plane, its set, and the greatest signed code that goes left. */
  private testOf(node: NumberSplit | CategorySplit): [plane: Address, set: Address, code: number] {
    const { cuts, first } = this.used.get(node.feature) as { cuts: number[]; first: number };
    if ("categories" in node) {
      const { feature, planes } = this.codings[first];
      const codes = this.schema.codesOf(feature, node.categories);
      const set = new Uint8Array(16 + roundUp(((codes.at(-1) ?? 0) + 1) / 8, 16));
      new Uint32Array(set.buffer).set([PLANE_BYTES, set.length - 16]);
      for (const code of codes) set[16 + (code >> 3)] |= 1 << (code & 7);
      return [planes, this.kernels.copyIn(set), 0];
    }
    const rank = node.cut === null ? 0 : lowerBound(cuts, node.cut);
    const { planes } = this.codings[first + Math.floor(rank / MOST.cuts)];
    const code = node.cut === null ? 255 : (rank % MOST.cuts) + 1;
    return node.missing === "left" ? [planes, 0, code - 128] : [planes + PLANE_BYTES, 0, code - 129];
  }

  private layOut({ output, nodes }: ModelTree): number[] {
    const [splits, leaves]: number[][] = [[], []];
    const visit = (at: number): void => {
      const node = nodes[at];
      if (!("feature" in node)) {
        leaves.push(node.value as number);
        return;
      }
      const [[plane, set, code], first] = [this.testOf(node), leaves.length];
      const end = splits.push(plane, set, inAllBytes(code), inAllBytes(first), 0);
      visit(node.left);
      splits[end - 1] = inAllBytes(leaves.length - first);
      visit(node.right);
    };
    visit(0);
    const start = this.kernels.copyIn(Uint32Array.from(splits));
    return [
      start,
      start + 4 * splits.length,
      this.kernels.copyIn(Float64Array.from(leaves)),
      this.margins + 8 * CHUNK_ROWS * output,
    ];
  }
}
