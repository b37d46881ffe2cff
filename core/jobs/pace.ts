import type { Capacity } from "./capacity.js";

/**
 * How fast the cloud is assumed to be. The S3 and network figures are published measurements. The others
 * are round figures for one arm64 vCPU, and none was measured on AWS.
 */
export const PACE = {
  secondsPerTransition: 0.03,
  secondsPerCall: 0.02,
  secondsPerRead: 0.027,
  secondsPerWrite: 0.04,
  secondsPerColdStart: 0.5,
  networkBytesPerSecond: 78e6,
  diskBytesPerSecond: 250e6,
  parsedBytesPerSecond: 120e6,
  cellUpdatesPerSecond: 500e6,
  entriesPerSecond: 250e6,
  searchedCellsPerSecond: 300e6,
  memoryBytesPerSecond: 4e9,
  /** Gradients, margins and row lists, for each tree. */
  rowsPerSecond: 30e6,
  /** A row's visits to one feature of one node, in a forest's sub-tree. */
  subtreeUpdatesPerSecond: 150e6,
};

/** Lambda's limit, and time for its answer to arrive. */
export const LONGEST_TASK_SECONDS = 930;

/** For one lane to fetch and parse text. */
export function readingSeconds({ threads }: Capacity, bytes: number): number {
  return Math.max(bytes / PACE.networkBytesPerSecond, bytes / (threads * PACE.parsedBytesPerSecond));
}

/** For one lane to work through all its rows for one tree. */
export function scanSeconds({ threads }: Capacity, rows: number, features: number): number {
  return (rows * (features / PACE.cellUpdatesPerSecond + 1 / PACE.rowsPerSecond)) / threads;
}

/** A lane that has not answered by then is taken for stuck, and its task is sent again. */
export function patienceFor(expectedSeconds: number): number {
  return Math.min(LONGEST_TASK_SECONDS, Math.ceil(45 + 6 * expectedSeconds));
}
