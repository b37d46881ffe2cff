import { InputError } from "../errors.js";
import { type Block, eachStretch } from "./block.js";
import { Explainer, wantsExplaining } from "./explainer.js";
import type { ModelFile, ModelTree, Parts } from "./format.js";
import {
  IN_SET,
  type Legend,
  MEAN,
  MISSING_LEFT,
  MISSING_RIGHT,
  ONE_CLASS,
  type RecordReader,
  SHARES,
  SPLIT_BYTES,
  surveyTree,
  unpackLegend,
  unpackTree,
  viewOf,
} from "./packed-tree.js";

/** These trees are larger than their rows, so each is walked by many rows while it is in the cache. */
const STRETCH_CELLS = 1 << 21;

/** A part's path from the folder of its `model.json`. */
export const partName = (hash: string): string => `parts/${hash}.part`;

/** The paths of all files that a model needs beside `model.json`. */
export function partNames({ parts }: Pick<ModelFile, "parts">): string[] {
  return parts ? [...new Set([parts.legend, ...parts.files.map(({ hash }) => hash)])].map(partName) : [];
}

function isMember(tree: DataView, record: number, category: number): boolean {
  for (let low = 0, high = tree.getUint16(record + 16, true); low < high; ) {
    const middle = (low + high) >> 1;
    const member = tree.getUint16(record + SPLIT_BYTES + 2 * middle, true);
    if (member === category) return true;
    if (member < category) low = middle + 1;
    else high = middle;
  }
  return false;
}

/** Checks and scores the parts of one model, without keeping any. */
export class PartReader {
  readonly legend: Legend;
  private readonly outputs: number;
  /** All cuts, with a NaN after each feature's, which no number is at or above; and where each feature's start. */
  private readonly cuts: Float64Array;
  private readonly firstCuts: Uint32Array;
  private readonly positions: Uint32Array;
  private explainer: Explainer | undefined;

  constructor(
    private readonly model: ModelFile & { readonly parts: Parts },
    legend: Uint8Array,
    private readonly source: string,
  ) {
    this.legend = this.checked(model.parts.legend, () => unpackLegend(legend, model.features.length));
    this.outputs = model.baseMargins.length;
    this.cuts = new Float64Array(this.legend.reduce((sum, { cuts }) => sum + cuts.length + 1, 0)).fill(Number.NaN);
    this.positions = Uint32Array.from(this.legend, ({ position }) => position);
    let next = 0;
    this.firstCuts = Uint32Array.from(this.legend, ({ cuts }) => {
      this.cuts.set(cuts, next);
      next += cuts.length + 1;
      return next - cuts.length - 1;
    });
  }

  /** The trees of the part at a position in `parts.files`. */
  treesOf(position: number, bytes: Uint8Array): Uint8Array[] {
    let end = 0;
    return this.model.parts.files[position].trees.map((tree) => {
      end += tree.bytes;
      return bytes.subarray(end - tree.bytes, end);
    });
  }

  /** Checks everything that scoring relies on. */
  check(position: number, bytes: Uint8Array): void {
    this.checked(this.model.parts.files[position].hash, () => {
      for (const tree of this.treesOf(position, bytes))
        surveyTree(tree, (record) => {
          if (!this.isSound(record)) throw new RangeError("A node does not fit the model.");
        });
    });
  }

  /** `firstTree` is the first one's position in the model. */
  addTrees(trees: readonly Uint8Array[], firstTree: number, blocks: readonly Block[]): void {
    const views = trees.map(viewOf);
    for (const block of blocks) {
      const add = (values: Float64Array, rows: number, first: number): void => {
        const margins = block.margins.subarray(first);
        for (const tree of views) this.addTree(tree, values, rows, margins, block.rows);
      };
      eachStretch(block, add, STRETCH_CELLS);
    }
    if (!blocks.some(wantsExplaining)) return;
    this.explainer ??= new Explainer(this.model);
    for (const [at, bytes] of trees.entries()) {
      const tree = this.unpack(bytes);
      for (const block of blocks) this.explainer.addTree(firstTree + at, tree, block);
    }
  }

  unpack(tree: Uint8Array, maxDepth?: number): ModelTree {
    return { output: 0, nodes: unpackTree(tree, this.legend, this.model.features, this.outputs, maxDepth) };
  }

  private addTree(tree: DataView, values: Float64Array, rows: number, margins: Float64Array, stride: number): void {
    const { cuts, firstCuts, positions } = this;
    for (let row = 0; row < rows; row++) {
      let record = 0;
      let tag = tree.getUint32(0, true);
      for (; (tag & 7) >= MISSING_RIGHT; tag = tree.getUint32(record, true)) {
        const x = values[positions[tag >>> 3] * rows + row];
        const cut = tree.getUint16(record + 16, true);
        if ((tag & 7) === IN_SET)
          record += isMember(tree, record, x) ? SPLIT_BYTES + 2 * cut : tree.getUint32(record + 4, true);
        else if (Number.isNaN(x) ? (tag & 7) === MISSING_RIGHT : x >= cuts[firstCuts[tag >>> 3] + cut])
          record += tree.getUint32(record + 4, true);
        else record += SPLIT_BYTES;
      }
      if ((tag & 7) === MEAN) margins[row] += tree.getFloat64(record + 4, true);
      else if ((tag & 7) === ONE_CLASS) margins[(tag >>> 3) * stride + row] += 1;
      else
        for (let at = record + 4; at < record + 4 + 10 * (tag >>> 3); at += 10)
          margins[tree.getUint16(at, true) * stride + row] += tree.getFloat64(at + 2, true);
    }
  }

  private isSound(record: RecordReader): boolean {
    const { kind, subject } = record;
    if (!record.isSplit) {
      let fits = this.outputs === 1 ? kind === MEAN : kind === ONE_CLASS || kind === SHARES;
      record.eachValue((output, value) => {
        fits &&= output < this.outputs && Number.isFinite(value);
      });
      return fits;
    }
    if (subject >= this.legend.length) return false;
    const { position, cuts } = this.legend[subject];
    const feature = this.model.features[position];
    if (feature.type !== "category") return kind <= MISSING_LEFT && record.cut <= cuts.length;
    return kind === IN_SET && record.members().every((member) => member < feature.categories.length);
  }

  private checked<Result>(hash: string, read: () => Result): Result {
    try {
      return read();
    } catch (cause) {
      if (!(cause instanceof RangeError)) throw cause;
      throw new InputError(`${this.source} has a damaged part, ${partName(hash)}.`, { cause });
    }
  }
}
