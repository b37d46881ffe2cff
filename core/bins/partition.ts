import type { Address } from "../kernels/exports.js";
import { roundUp } from "../kernels/heap.js";
import type { Kernels } from "../kernels/kernels.js";
import { type BinnedFeature, codeBytesOf } from "./features.js";

export interface PartitionShape {
  readonly rows: number;
  readonly weighted: boolean;
  readonly features: readonly BinnedFeature[];
  /** When a model is continued: its outputs. */
  readonly startOutputs?: number;
}

/**
 * Encoded rows, in one block that is stored as it is: float64 labels, float64 weights and starting margins if there are any, and
 * a column of codes for each feature. Each part is padded with zeros to a multiple of 16 bytes.
 */
export class BinnedPartition {
  readonly rows: number;
  readonly labels: Address;
  /** 0 if every row weighs 1. */
  readonly weights: Address;
  /** 0 unless a model is continued. */
  readonly startMargins: Address;
  readonly columns: readonly Address[];
  private readonly size: number;

  constructor(
    private readonly kernels: Kernels,
    private readonly shape: PartitionShape,
    stored?: Uint8Array,
  ) {
    const part = (bytes: number): number => roundUp(bytes * shape.rows, 16);
    const beforeMargins = part(8) * (shape.weighted ? 2 : 1);
    let size = beforeMargins + part(8) * (shape.startOutputs ?? 0);
    const offsets = shape.features.map((feature) => {
      size += part(codeBytesOf(feature));
      return size - part(codeBytesOf(feature));
    });
    if (stored && stored.length !== size) throw new Error(`A partition has ${stored.length} bytes, not ${size}.`);
    this.rows = shape.rows;
    this.size = size;
    this.labels = stored ? kernels.copyIn(stored) : kernels.allocate(size);
    if (!stored) this.bytes().fill(0);
    this.weights = shape.weighted ? this.labels + part(8) : 0;
    this.startMargins = shape.startOutputs ? this.labels + beforeMargins : 0;
    this.columns = offsets.map((offset) => this.labels + offset);
  }

  /** Takes some rows' margins, row by row. */
  writeStartMargins(first: number, rows: number, margins: Float64Array): void {
    const outputs = margins.length / rows;
    for (let output = 0; output < outputs; output++) {
      const column = this.kernels.f64(this.startMargins + output * roundUp(8 * this.rows, 16) + 8 * first, rows);
      for (let row = 0; row < rows; row++) column[row] = margins[row * outputs + output];
    }
  }

  /** Takes all rows of a smaller partition of the same features. */
  writeRows(first: number, from: BinnedPartition): void {
    const copy = (target: Address, source: Address, width: number): void =>
      this.kernels.write(target + width * first, this.kernels.u8(source, width * from.rows));
    copy(this.labels, from.labels, 8);
    if (this.weights) copy(this.weights, from.weights, 8);
    for (const [at, feature] of this.shape.features.entries())
      copy(this.columns[at], from.columns[at], codeBytesOf(feature));
  }

  bytes(): Uint8Array {
    return this.kernels.u8(this.labels, this.size);
  }

  free(): void {
    this.kernels.free(this.labels);
  }
}
