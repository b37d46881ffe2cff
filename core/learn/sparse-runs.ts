import { binsOf, type FeatureRange, storageOf } from "../bins/features.js";
import type { BinnedPartition } from "../bins/partition.js";
import type { Address } from "../kernels/exports.js";
import { type Kernels, keptFor } from "../kernels/kernels.js";
import { CELL_BYTES, type TreeDraw } from "./histogram-layout.js";
import type { Plane } from "./node-measures.js";
import { type Problem, planesPerTree } from "./problem.js";
import type { RowRange } from "./row-lists.js";

// `assembly/sparse-histogram.ts` says what a run is.

/** Stays in the second-level cache. */
const CHUNK_BYTES = 262144;

export const recordBytesOf = (problem: Problem): number => 8 + CELL_BYTES * planesPerTree(problem);

/** The `features` argument of `setSparse`. */
export const sparseTableOf = keptFor((kernels, { features }: Problem) => {
  const table = new Uint32Array(3 * features.length);
  for (const [at, feature] of features.entries()) {
    table[3 * at] = binsOf(feature);
    table[3 * at + 1] = feature.usual ?? 0;
    table[3 * at + 2] = Number(feature.type === "category");
  }
  return kernels.copyIn(table);
});

/** Gets a run a chunk at a time: its totals, which last to the end, and so many bytes of further records. */
export type RunTaker = (totals: Address, records: Address, bytes: number) => void;

export interface Scan {
  readonly range: FeatureRange;
  readonly draw: TreeDraw;
  readonly planes: readonly Plane[];
  /** The rows of each slot. */
  readonly nodes: readonly RowRange[];
  /** A node's column of fewer entries is left out. */
  readonly leastRows: number;
}

/** Reads each of a partition's entries once, for all open nodes of a tree. */
export function scanSparse(
  kernels: Kernels,
  problem: Problem,
  partition: BinnedPartition,
  scan: Scan,
  take: RunTaker,
): void {
  const { range, draw, planes, nodes, leastRows } = scan;
  const { call } = kernels;
  const [recordBytes, { widestSparse }] = [recordBytesOf(problem), storageOf(problem.features)];
  const widest = widestSparse * CELL_BYTES * planes.length;
  const cellsBytes = Math.max(widest, Math.min(nodes.length * widest, 2 * CHUNK_BYTES));
  const outBytes = CHUNK_BYTES + recordBytes * Math.min(partition.rows, nodes.length * widestSparse);
  const sizes = [
    8 * planes.length,
    4 * partition.rows,
    8 * (nodes.length + 1),
    widest + cellsBytes,
    recordBytes * nodes.length,
    outBytes,
  ];
  kernels.borrow(sizes, (planeTable, slots, work, cells, totals, out) => {
    kernels
      .u32(planeTable, 2 * planes.length)
      .set(planes.flatMap(({ statistics, scale }) => [statistics, scale.packed ? 16 : 0]));
    call.clear(slots, 4 * partition.rows);
    kernels.u32(work, nodes.length + 1).fill(0);
    call.clear(cells, widest + cellsBytes);
    const set = (): void =>
      call.setSparse(planeTable, planes.length, sparseTableOf(kernels, problem), nodes.length, leastRows);
    set();
    for (const [slot, { list, count }] of nodes.entries())
      call.markSlot(list, count, slot, slots, totals + slot * recordBytes);
    for (let first = range[0]; first < range[1]; set()) {
      const end = call.scanColumns(
        partition.sparse,
        first,
        range[1],
        draw.key,
        draw.limit,
        slots,
        work,
        cells + widest,
        cellsBytes,
        out,
        out + outBytes,
      );
      first = call.sparseCursor();
      take(totals, out, end - out);
    }
  });
}

/** The whole run, outside the kernels' memory. */
export function runOf(kernels: Kernels, problem: Problem, partition: BinnedPartition, scan: Scan): Uint8Array {
  const chunks: Uint8Array[] = [];
  scanSparse(kernels, problem, partition, scan, (totals, records, bytes) => {
    if (chunks.length === 0) chunks.push(Buffer.from(kernels.u8(totals, scan.nodes.length * recordBytesOf(problem))));
    chunks.push(Buffer.from(kernels.u8(records, bytes)));
  });
  return Buffer.concat(chunks);
}

function addRun(kernels: Kernels, problem: Problem, a: Uint8Array, b: Uint8Array): Uint8Array {
  if (a.length === 0 || b.length === 0) return a.length === 0 ? b : a;
  return kernels.borrow([a.length, b.length, a.length + b.length], (first, second, out) => {
    kernels.write(first, a);
    kernels.write(second, b);
    const end = kernels.call.mergeRuns(
      first,
      first + a.length,
      second,
      second + b.length,
      recordBytesOf(problem) - 8,
      out,
    );
    return kernels.u8(out, end - out).slice();
  });
}

/** Adds two workers' lists of runs. One that has no training rows has an empty list. */
export function addRuns(
  kernels: Kernels,
  problem: Problem,
  a: readonly Uint8Array[],
  b: readonly Uint8Array[],
): readonly Uint8Array[] {
  return a.length === 0 || b.length === 0 ? [...a, ...b] : a.map((run, at) => addRun(kernels, problem, run, b[at]));
}
