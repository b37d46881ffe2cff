import { InputError } from "../../errors.js";
import { roundUp } from "../../kernels/heap.js";
import { type Capacity, MIB, readBudget } from "../capacity.js";
import type { DataSet } from "./inputs.js";
import type { Partition, Piece } from "./layout.js";
import type { ScanPlan } from "./scan-plan.js";

/** Up to here a partition's margins and row lists stay in the cache while its trees' levels are worked. */
const MOST_ROWS = 262144;
const MOST_TEXT = 256 * MIB;

export interface TableSize {
  readonly rows: number;
  readonly columns: number;
  readonly bytes: number;
}

/** So many dense columns would take as much as a sparse table's entries. */
export function workingColumns(columns: number, entriesPerRow = Number.POSITIVE_INFINITY): number {
  return Math.min(columns, Math.ceil(4 * entriesPerRow));
}

/** About what a row takes in training: its codes twice, its label, and each output's margin, statistics and list. */
export function workingBytesPerRow(features: number, outputs: number): number {
  return 2 * features + 16 + 28 * outputs;
}

/** A partition is the least that a call does and that a thread holds, so it can be too large. */
export function checkPartitionSize(
  { capacity, partitions }: ScanPlan,
  { rows, pieces }: Partition,
  bytesPerRow: number,
): void {
  const room = Math.min(capacity.memory / capacity.threads, 3072 * MIB);
  const text = pieces.reduce((sum, { start, end }) => sum + end - start, 0);
  // The planner knows nothing of the classes, so its own partitions may be larger than it thinks.
  if (
    rows * bytesPerRow <= (partitions === "auto" ? Math.max(room, 256 * MIB) : room) &&
    (!capacity.remote || text <= 8192 * MIB)
  )
    return;
  const [needed, given, read] = [rows * bytesPerRow, room, text].map((bytes) => Math.ceil(bytes / MIB));
  throw new InputError(
    `With \`partitions\` ${partitions}, one has ${read} MiB of text and needs ${needed} MiB of a thread's ${given}. ` +
      "Raise `partitions`.",
  );
}

export function automaticPartitions(capacity: Capacity, { rows, columns, bytes }: TableSize): number {
  const { lanes, threads, memory, remote } = capacity;
  // With fewer cells than this, handing a worker its share takes longer than the share.
  const cellsPerWorker = remote ? 4e6 : 1e6;
  const workers = Math.min(lanes * threads, Math.ceil((rows * columns) / cellsPerWorker));
  const largestBytes = Math.min(128 * MIB, memory / (16 * threads));
  const needed = Math.max(rows / MOST_ROWS, (rows * workingBytesPerRow(columns, 1)) / largestBytes, bytes / MOST_TEXT);
  return Math.max(remote ? 2 : 1, roundUp(Math.ceil(needed), Math.max(1, workers)));
}

/** Deals a set's pieces into partitions of about equal rows, joining neighbours into larger reads. */
export function partitionPieces(plan: ScanPlan, set: DataSet, pieces: readonly Piece[], columns: number): Partition[] {
  const rows = pieces.reduce((sum, piece) => sum + piece.rows, 0);
  const bytes = pieces.reduce((sum, piece) => sum + piece.end - piece.start, 0);
  const wanted =
    plan.partitions === "auto" ? automaticPartitions(plan.capacity, { rows, columns, bytes }) : plan.partitions;
  const partitions: { set: DataSet; firstOrdinal: number; rows: number; pieces: Piece[] }[] = [];
  let ordinal = 0;
  let share = -1;
  for (const piece of pieces) {
    if (piece.rows === 0) continue;
    const ownShare = Math.floor(((ordinal + piece.rows / 2) * wanted) / rows);
    if (ownShare > share) partitions.push({ set, firstOrdinal: ordinal, rows: 0, pieces: [] });
    share = ownShare;
    const partition = partitions[partitions.length - 1];
    const last = partition.pieces.at(-1);
    if (last?.file === piece.file && last.end === piece.start && piece.end - last.start <= readBudget(plan.capacity)) {
      partition.pieces.splice(-1, 1, { ...last, end: piece.end, rows: last.rows + piece.rows });
    } else partition.pieces.push(piece);
    partition.rows += piece.rows;
    ordinal += piece.rows;
  }
  return partitions;
}
