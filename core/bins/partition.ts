import type { Address } from "../kernels/exports.js";
import { roundUp } from "../kernels/heap.js";
import type { Kernels } from "../kernels/kernels.js";
import { type BinnedFeature, denseBytesOf, type FeatureRange, storageOf } from "./features.js";
import { sparseOffsets } from "./sparse-columns.js";

export interface PartitionShape {
  readonly rows: number;
  readonly weighted: boolean;
  readonly features: readonly BinnedFeature[];
  /** When a model is continued: its outputs. */
  readonly startOutputs?: number;
  /** Of a shard, which has only these features. */
  readonly range?: FeatureRange;
}

/** A column of the dense part, from its first byte. Labels, weights and margins come first, and have no feature. */
export interface DenseColumn {
  readonly offset: number;
  readonly width: number;
  readonly feature?: number;
}

export function denseLayout({ rows, weighted, features, startOutputs = 0, range }: PartitionShape): {
  columns: DenseColumn[];
  bytes: number;
} {
  const [first, end] = range ?? [0, features.length];
  const held = storageOf(features).dense.filter((feature) => feature >= first && feature < end);
  let bytes = 0;
  const column = (width: number, feature?: number): DenseColumn => {
    bytes += roundUp(width * rows, 16);
    return { offset: bytes - roundUp(width * rows, 16), width, feature };
  };
  const doubles = Array.from({ length: 1 + Number(weighted) + startOutputs }, () => column(8));
  const columns = [...doubles, ...held.map((feature) => column(denseBytesOf(features[feature]), feature))];
  return { columns, bytes };
}

/**
 * Encoded rows, stored as they are in memory: float64 labels, float64 weights and starting margins if there are any, and a
 * column of codes for each dense feature, each padded with zeros to a multiple of 16 bytes; then the sparse columns' block.
 */
export class BinnedPartition {
  readonly rows: number;
  readonly range: FeatureRange;
  readonly labels: Address;
  /** 0 if every row weighs 1. */
  readonly weights: Address;
  /** 0 unless a model is continued. */
  readonly startMargins: Address;
  /** By feature, for the dense ones that it holds. */
  readonly columns: Readonly<Record<number, Address>>;
  /** 0 if no feature is sparse. It is freed with the rest. */
  sparse: Address = 0;
  private readonly size: number;

  constructor(
    private readonly kernels: Kernels,
    shape: PartitionShape,
    stored?: Uint8Array,
  ) {
    const { columns, bytes } = denseLayout(shape);
    if (stored && (storageOf(shape.features).hasSparse ? stored.length <= bytes : stored.length !== bytes))
      throw new Error(`A partition has ${stored.length} bytes, for a dense part of ${bytes}.`);
    this.rows = shape.rows;
    this.range = shape.range ?? [0, shape.features.length];
    this.size = bytes;
    this.labels = stored ? kernels.copyIn(stored.subarray(0, bytes)) : kernels.allocateZeros(bytes);
    if (stored && stored.length > bytes) this.sparse = kernels.copyIn(stored.subarray(bytes));
    this.weights = shape.weighted ? this.labels + columns[1].offset : 0;
    this.startMargins = shape.startOutputs ? this.labels + columns[1 + Number(shape.weighted)].offset : 0;
    this.columns = Object.fromEntries(
      columns.flatMap(({ feature, offset }) => (feature === undefined ? [] : [[feature, this.labels + offset]])),
    );
  }

  /** Takes some rows' margins, row by row. */
  writeStartMargins(first: number, rows: number, margins: Float64Array): void {
    const outputs = margins.length / rows;
    for (let output = 0; output < outputs; output++)
      this.kernels.write(
        this.startMargins + output * roundUp(8 * this.rows, 16) + 8 * first,
        margins.subarray(output * rows, (output + 1) * rows),
      );
  }

  bytes(): Uint8Array {
    const { kernels, sparse } = this;
    const dense = kernels.u8(this.labels, this.size);
    if (!sparse) return dense;
    const [columns, entries] = kernels.u32(sparse, 2);
    return Buffer.concat([dense, kernels.u8(sparse, sparseOffsets(columns, entries).end)]);
  }

  free(): void {
    this.kernels.free(this.labels);
    if (this.sparse) this.kernels.free(this.sparse);
  }
}
