import type { Kernels } from "../../kernels/kernels.js";
import { bytesPerRow } from "../../learn/partition-learner.js";
import { addHistograms, addMeasures, type Measures, NO_MEASURES, type PassResult } from "../../learn/pass.js";
import { type Problem, planesPerTree, treesPerRound } from "../../learn/problem.js";
import { type Capacity, MIB, unitsOf } from "../capacity.js";
import type { Position } from "../cursor.js";
import { pack, unpack } from "../envelope.js";
import { PACE, patienceFor, scanSeconds } from "../pace.js";
import type { Layout } from "../scan/layout.js";
import { within } from "../store.js";

// What the reducer and the lanes leave for each other in the store.

const passFolder = (job: string, { round, pass }: Position): string => within(job, "passes", `${round}-${pass}`);
export const passAddress = (job: string, position: Position): string => within(passFolder(job, position), "pass.json");
export const stateAddress = (job: string, position: Position): string => within(passFolder(job, position), "reducer");
export const answerAddress = (job: string, position: Position, lane: number, shift: number): string =>
  within(passFolder(job, position), `lane-${lane}-${shift}`);

/** About two minutes' work for a cold lane. */
export const SHIFT_BYTES = 8192 * MIB;
/** Margins are saved every so many rounds, which bounds what a cold lane replays. */
export const CHECKPOINT_ROUNDS = 10;

/**
 * A lane's partitions as shifts, each with a list for every thread. A shift yields one result, so a lane
 * that runs out of time can hand back between two. Mostly there is only one.
 */
export function shiftsOf(capacity: Capacity, layout: Layout, problem: Problem, lane: number): number[][][] {
  const byThread = unitsOf(capacity, layout.partitions.length, lane);
  const largest = layout.partitions.reduce((most, { rows }) => Math.max(most, rows), 0) * bytesPerRow(problem);
  const size = Math.max(1, Math.floor(SHIFT_BYTES / (largest * capacity.threads)));
  return Array.from({ length: Math.ceil(byThread[0].length / size) }, (_, shift) =>
    byThread.map((units) => units.slice(shift * size, (shift + 1) * size)),
  );
}

/** Allows for the worst that is still healthy: a cold lane that reads its partitions and replays to the pass. */
export function passPatience(capacity: Capacity, layout: Layout, problem: Problem, histogramBytes: number): number {
  const rows = (layout.rows.data + layout.rows.validation) / Math.min(capacity.lanes, layout.partitions.length);
  const work =
    scanSeconds(capacity, rows, problem.features.length) + CHECKPOINT_ROUNDS * scanSeconds(capacity, rows, 0);
  const bytes = rows * (problem.features.length + 16) + histogramBytes;
  return patienceFor(treesPerRound(problem) * planesPerTree(problem) * work + bytes / PACE.networkBytesPerSecond);
}

export function packResult({ measures, histograms }: PassResult): Uint8Array {
  return pack(measures, [histograms]);
}

export function unpackResult(bytes: Uint8Array): PassResult {
  const { header, attachments } = unpack<Measures>(bytes);
  return { measures: header, histograms: attachments[0] };
}

/** Adds up results as they come, and lends their sum to `use`. */
export async function withSum<Value>(
  kernels: Kernels,
  results: Iterable<PassResult> | AsyncIterable<PassResult>,
  use: (sum: PassResult) => Value,
): Promise<Value> {
  let measures = NO_MEASURES;
  let sum: { address: number; bytes: number } | undefined;
  try {
    for await (const result of results) {
      measures = addMeasures(measures, result.measures);
      if (sum) addHistograms(kernels, sum.address, result.histograms);
      else sum = { address: kernels.copyIn(result.histograms), bytes: result.histograms.length };
    }
    return use({ measures, histograms: kernels.u8(sum?.address ?? 0, sum?.bytes ?? 0) });
  } finally {
    if (sum) kernels.free(sum.address);
  }
}
