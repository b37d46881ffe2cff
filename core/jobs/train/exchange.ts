import type { Kernels } from "../../kernels/kernels.js";
import { ownUnits } from "../../learn/forest/forest-pass.js";
import { bytesPerRow } from "../../learn/partition-learner.js";
import { addHistograms, addMeasures, type Measures, NO_MEASURES, type PassResult } from "../../learn/pass.js";
import { planesPerTree, treesPerRound } from "../../learn/problem.js";
import { type AnyPass, resultBytes } from "../../learn/trainer.js";
import { MIB, unitsOf } from "../capacity.js";
import type { Position } from "../cursor.js";
import { pack, unpack } from "../envelope.js";
import { PACE, patienceFor, scanSeconds } from "../pace.js";
import { within } from "../store.js";
import { batchingFor, growingSeconds, shapeOf } from "./forest/batching.js";
import type { JobView } from "./job-view.js";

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

/** The partitions, or what a forest's pass deals out in their place. */
export function unitCount({ layout }: JobView, pass: AnyPass): number {
  return ("task" in pass ? ownUnits(pass) : undefined) ?? layout.partitions.length;
}

/**
 * A lane's units as shifts, each with a list for every thread. A shift yields one result, so a lane that runs out of
 * time can hand back between two. Mostly there is only one, and always if each unit stores its own work.
 */
export function shiftsOf(view: JobView, pass: AnyPass, lane: number): number[][][] {
  const { plan, layout, problem } = view;
  const byThread = unitsOf(plan.capacity, unitCount(view, pass), lane);
  if ("task" in pass && pass.task !== "histograms") return [byThread];
  const rowBytes =
    bytesPerRow(problem) + ("task" in pass ? pass.routes.length * (problem.settings.nodeFeatures + 16) : 0);
  const largest = layout.partitions.reduce((most, { rows }) => Math.max(most, rows), 0) * rowBytes;
  const size = Math.max(1, Math.floor(SHIFT_BYTES / (largest * plan.capacity.threads)));
  return Array.from({ length: Math.ceil(byThread[0].length / size) }, (_, shift) =>
    byThread.map((units) => units.slice(shift * size, (shift + 1) * size)),
  );
}

/** Allows for the worst that is still healthy: a cold lane that reads its partitions and replays to the pass. */
export function passPatience(view: JobView, pass: AnyPass): number {
  const { plan, layout, problem } = view;
  const { capacity } = plan;
  const allRows = layout.rows.data + layout.rows.validation;
  const lanes = Math.min(capacity.lanes, unitCount(view, pass));
  const rows = allRows / lanes;
  const bytes = rows * (problem.features.length + 16) + resultBytes(problem, pass);
  if (problem.forest) {
    // No pass does more than to grow its share of the batch, or to move all its rows.
    const shape = shapeOf(view);
    const trees = Math.min(shape.trees, batchingFor(plan, shape).treeBatch);
    return patienceFor(
      Math.max(1, trees / lanes) * (growingSeconds(shape, allRows) + (lanes * bytes) / PACE.networkBytesPerSecond),
    );
  }
  const work =
    scanSeconds(capacity, rows, problem.features.length) + CHECKPOINT_ROUNDS * scanSeconds(capacity, rows, 0);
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
