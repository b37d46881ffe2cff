import type { Feature, ModelNode } from "./format.js";

// A tree as bytes: its nodes' records depth first, so that a left child follows its parent. It is scored as it is
// stored, and a sub-tree can be joined to its parent without a change. docs/formats.md has the layout.

export const MEAN = 0;
export const ONE_CLASS = 1;
export const SHARES = 2;
export const MISSING_RIGHT = 4;
export const MISSING_LEFT = 5;
export const IN_SET = 6;
export const SPLIT_BYTES = 18;

/** What the records' numbers stand for: in their order, each feature's position in the model and its cuts. */
export type Legend = readonly { readonly position: number; readonly cuts: ArrayLike<number> }[];

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** A u32 count, then for each feature its position and its number of cuts as u32, and the cuts as doubles. */
export function packLegend(legend: Legend): Uint8Array {
  const bytes = new Uint8Array(legend.reduce((size, { cuts }) => size + 8 + 8 * cuts.length, 4));
  const view = viewOf(bytes);
  view.setUint32(0, legend.length, true);
  let at = 4;
  for (const { position, cuts } of legend) {
    view.setUint32(at, position, true);
    view.setUint32(at + 4, cuts.length, true);
    for (let cut = 0; cut < cuts.length; cut++) view.setFloat64(at + 8 + 8 * cut, cuts[cut], true);
    at += 8 + 8 * cuts.length;
  }
  return bytes;
}

/** Throws a `RangeError` if the bytes are not a legend of so many features. */
export function unpackLegend(bytes: Uint8Array, features: number): Legend {
  const view = viewOf(bytes);
  if (view.getUint32(0, true) !== features) throw new RangeError("The legend is of other features.");
  let at = 4;
  return Array.from({ length: features }, () => {
    const [position, length, start] = [view.getUint32(at, true), view.getUint32(at + 4, true), at + 8];
    at = start + 8 * length;
    if (position >= features || at > bytes.length) throw new RangeError("The legend is out of range.");
    return { position, cuts: new Float64Array(length).map((_, cut) => view.getFloat64(start + 8 * cut, true)) };
  });
}

/** Steps through records. Reading beyond the bytes throws a `RangeError`. */
export class RecordReader {
  /** Where the record starts, and where the next does. */
  start = 0;
  end = 0;
  kind = MEAN;
  /** A split's feature, a leaf's class, or its number of shares. */
  subject = 0;
  /** Of a leaf. */
  rows = 0;
  weight = 0;
  private readonly view: DataView;

  constructor(bytes: Uint8Array) {
    this.view = viewOf(bytes);
  }

  next(): boolean {
    if (this.end === this.view.byteLength) return false;
    this.start = this.end;
    const tag = this.view.getUint32(this.start, true);
    this.kind = tag & 7;
    this.subject = tag >>> 3;
    if (this.isSplit) this.end += SPLIT_BYTES + (this.kind === IN_SET ? 2 * this.cut : 0);
    else {
      this.end += 4 + (this.kind === MEAN ? 8 : this.kind === SHARES ? 10 * this.subject : 0);
      this.rows = this.varint();
      this.weight = this.varint() - 1;
      if (this.weight < 0) {
        this.weight = this.view.getFloat64(this.end, true);
        this.end += 8;
      }
    }
    return true;
  }

  get isSplit(): boolean {
    return this.kind >= MISSING_RIGHT;
  }

  /** Where a split's right child starts. */
  get right(): number {
    return this.start + this.view.getUint32(this.start + 4, true);
  }

  get gain(): number {
    return this.view.getFloat64(this.start + 8, true);
  }

  /** The cut's position in the legend, or a set's size. */
  get cut(): number {
    return this.view.getUint16(this.start + 16, true);
  }

  /** The positions of the categories that go left. */
  members(): number[] {
    return Array.from({ length: this.cut }, (_, at) => this.view.getUint16(this.start + SPLIT_BYTES + 2 * at, true));
  }

  /** Calls `use` for each output that a leaf has a value for. */
  eachValue(use: (output: number, value: number) => void): void {
    const { view, start } = this;
    if (this.kind === MEAN) use(0, view.getFloat64(start + 4, true));
    else if (this.kind === ONE_CLASS) use(this.subject, 1);
    else
      for (let at = start + 4; at < start + 4 + 10 * this.subject; at += 10)
        use(view.getUint16(at, true), view.getFloat64(at + 2, true));
  }

  private varint(): number {
    for (let value = 0, unit = 1; ; unit *= 128) {
      const byte = this.view.getUint8(this.end++);
      value += (byte & 127) * unit;
      if (byte < 128) return value;
    }
  }
}

export interface TreeSize {
  readonly bytes: number;
  readonly nodes: number;
  readonly depth: number;
}

/** Measures a tree, and shows `visit` each record. Throws a `RangeError` unless they form exactly one tree. */
export function surveyTree(bytes: Uint8Array, visit?: (record: RecordReader) => void): TreeSize {
  const record = new RecordReader(bytes);
  // The start and the depth of each node that is still to come.
  const open = [0, 0];
  let [nodes, deepest] = [0, 0];
  for (; record.next(); nodes++) {
    const depth = open.pop() as number;
    if (open.pop() !== record.start) throw new RangeError("A node is not where its parent says.");
    if (record.isSplit) open.push(record.right, depth + 1, record.end, depth + 1);
    deepest = Math.max(deepest, depth);
    visit?.(record);
  }
  if (open.length > 0) throw new RangeError("The tree is cut short.");
  return { bytes: bytes.length, nodes, depth: deepest };
}

/** Reads on to the end of the sub-tree whose root the reader is at, and adds up its leaves. */
function coverOf(record: RecordReader): { rows: number; hessian: number } {
  const cover = { rows: 0, hessian: 0 };
  for (let open = 2; open > 0 && record.next(); open += record.isSplit ? 1 : -1) {
    if (record.isSplit) continue;
    cover.rows += record.rows;
    cover.hessian += record.weight;
  }
  return cover;
}

/** The tree as `model.json` would have it. For a drawing, sub-trees below `maxDepth` can become leaves of 0. */
export function unpackTree(
  bytes: Uint8Array,
  legend: Legend,
  features: readonly Feature[],
  outputs: number,
  maxDepth = Number.POSITIVE_INFINITY,
): ModelNode[] {
  const record = new RecordReader(bytes);
  const starts = [0];
  const nodes: { -readonly [Field in keyof ModelNode]: ModelNode[Field] }[] = [];
  let [depth, levelEnd] = [0, 1];
  for (const [at, start] of starts.entries()) {
    if (at === levelEnd) [depth, levelEnd] = [depth + 1, starts.length];
    record.end = start;
    record.next();
    if (record.isSplit && depth > maxDepth) {
      nodes.push({ value: 0, ...coverOf(record) } as ModelNode);
      continue;
    }
    if (!record.isSplit) {
      const values = Array<number>(outputs).fill(0);
      record.eachValue((output, value) => {
        values[output] = value;
      });
      nodes.push({ value: outputs > 1 ? values : values[0], rows: record.rows, hessian: record.weight } as ModelNode);
      continue;
    }
    const { position, cuts } = legend[record.subject];
    const feature = features[position];
    const test =
      feature.type === "category"
        ? { categories: record.members().map((member) => feature.categories[member]) }
        : { cut: cuts[record.cut] ?? null, missing: record.kind === MISSING_LEFT ? "left" : "right" };
    const left = starts.push(record.end, record.right) - 2;
    nodes.push({
      feature: feature.name,
      ...test,
      left,
      right: left + 1,
      gain: record.gain,
      rows: 0,
      hessian: 0,
    } as ModelNode);
  }
  for (const node of nodes.toReversed()) {
    const { left, right } = node as { left?: number; right?: number };
    if (left === undefined || right === undefined) continue;
    node.rows = nodes[left].rows + nodes[right].rows;
    node.hessian = nodes[left].hessian + nodes[right].hessian;
  }
  return nodes as ModelNode[];
}
