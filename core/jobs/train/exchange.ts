import { deflateRawSync, inflateRawSync } from "node:zlib";
import { ownUnits } from "../../learn/forest/forest-pass.js";
import { bytesPerRow, codeBytesPerRow } from "../../learn/partition-learner.js";
import { planesPerTree, treesPerRound } from "../../learn/problem.js";
import { type AnyPass, resultBytes, seeksSplits } from "../../learn/trainer.js";
import { busyLanes, MIB, unitsOf } from "../capacity.js";
import type { Position } from "../cursor.js";
import { fromJson } from "../envelope.js";
import { PACE, patienceFor, scanSeconds } from "../pace.js";
import { IMMUTABLE, type Store, within } from "../store.js";
import { batchingFor, growingSeconds, shapeOf } from "./forest/batching.js";
import type { JobView, Share } from "./job-view.js";

// What the reducer and the lanes leave for each other in the store.

const passFolder = (job: string, { round, pass }: Position): string => within(job, "passes", `${round}-${pass}`);
const passAddress = (job: string, position: Position): string => within(passFolder(job, position), "pass.json");
export const stateAddress = (job: string, position: Position): string => within(passFolder(job, position), "reducer");
export const answerAddress = (job: string, position: Position, lane: number, shift: number): string =>
  within(passFolder(job, position), `lane-${lane}-${shift}`);

export const proposalsAddress = (job: string, position: Position, lane: number): string =>
  within(passFolder(job, position), `reducer-${lane}`);

/** As base64. A state's payload may have 256 KiB. */
export const MOST_ORDER_BYTES = 12_000;

/** Returns the pass as a position's `orders` if it is small, and otherwise undefined. */
export function ordersFor(json: Uint8Array): string | undefined {
  if (json.length > 16 * MOST_ORDER_BYTES) return undefined;
  const orders = deflateRawSync(json, { level: 1 }).toString("base64");
  return orders.length <= MOST_ORDER_BYTES ? orders : undefined;
}

export function writePass(store: Store, job: string, position: Position, json: Uint8Array): Promise<void> {
  return store.write(passAddress(job, position), json, IMMUTABLE);
}

export async function readPass(store: Store, job: string, position: Position): Promise<AnyPass> {
  const { orders } = position;
  return fromJson(
    orders ? inflateRawSync(Buffer.from(orders, "base64")) : await store.read(passAddress(job, position)),
  );
}

/** About two minutes' work for a cold lane. */
export const SHIFT_BYTES = 8192 * MIB;
/** Margins are saved every so many rounds, which bounds what a cold lane replays. */
export const CHECKPOINT_ROUNDS = 10;

/** How many feature shards a pass goes to. With none, it goes to the row partitions or to a forest's own units. */
function shardCount({ problem: { division } }: JobView, pass: AnyPass): number {
  const isForShards = "task" in pass ? pass.task === "histograms" : pass.requests.length > 0;
  return division.parallel === "feature" && isForShards ? division.ranges.length : 0;
}

/** How many sharded reducers follow a pass, if any do. */
export function reducerCount({ problem: { division } }: JobView, pass: AnyPass): number {
  return division.parallel === "data" && division.ranges.length > 1 && seeksSplits(pass) ? division.ranges.length : 0;
}

const trainingPartitions = ({ layout }: JobView): number =>
  layout.partitions.findLastIndex(({ set }) => set === "data") + 1;

/** Shards take the place of the training partitions, and the validation partitions follow them. */
export function unitCount(view: JobView, pass: AnyPass): number {
  const shards = shardCount(view, pass);
  const all = view.layout.partitions.length;
  return ("task" in pass ? ownUnits(pass) : undefined) ?? (shards > 0 ? shards + all - trainingPartitions(view) : all);
}

/** What a thread's units stand for, without those that have no part in the pass. */
export function shareOf(view: JobView, pass: AnyPass, units: readonly number[]): Pick<Share, "units" | "shard"> {
  if ("task" in pass && ownUnits(pass) !== undefined) return { units };
  const [shards, training] = [shardCount(view, pass), trainingPartitions(view)];
  // Validation rows take part only in the passes that measure, and one shard can refit leaves alone.
  const measures = "task" in pass ? pass.task === "measure" : pass.opening;
  const partitions = units
    .filter((unit) => unit >= shards)
    .map((unit) => (shards > 0 ? unit - shards + training : unit));
  const shard = units.find((unit) => unit < shards && (unit === 0 || seeksSplits(pass)));
  return { units: partitions.filter((unit) => measures || unit < training), shard };
}

/**
 * A lane's units as shifts, each with a list for every thread. A shift yields one result, so a lane that runs out of
 * time can hand back between two. Mostly there is only one, and always if each unit stores its own work.
 */
export function shiftsOf(view: JobView, pass: AnyPass, lane: number): number[][][] {
  const { plan, layout, problem } = view;
  const byThread = unitsOf(plan.capacity, unitCount(view, pass), lane);
  if (("task" in pass && pass.task !== "histograms") || shardCount(view, pass) > 0) return [byThread];
  const rowBytes =
    bytesPerRow(problem) + ("task" in pass ? pass.routes.length * (problem.settings.nodeFeatures + 16) : 0);
  const largest = layout.partitions.reduce((most, { rows }) => Math.max(most, rows), 0) * rowBytes;
  const size = Math.max(1, Math.floor(SHIFT_BYTES / (largest * plan.capacity.threads)));
  return Array.from({ length: Math.ceil(byThread[0].length / size) }, (_, shift) =>
    byThread.map((units) => units.slice(shift * size, (shift + 1) * size)),
  );
}

/** Where all lanes' results of a pass are. */
export function answerAddresses(view: JobView, pass: AnyPass, position: Position): string[] {
  return busyLanes(view.plan.capacity, unitCount(view, pass)).flatMap((lane) =>
    shiftsOf(view, pass, lane).map((_, shift) => answerAddress(view.job, position, lane, shift)),
  );
}

/** Allows for the worst that is still healthy: a cold lane that reads its partitions and replays to the pass. */
export function passPatience(view: JobView, pass: AnyPass): number {
  const { plan, layout, problem } = view;
  const { capacity } = plan;
  const allRows = layout.rows.data + layout.rows.validation;
  const lanes = Math.min(capacity.lanes, unitCount(view, pass));
  const rows = allRows / lanes;
  const bytes =
    (problem.division.parallel === "feature" ? allRows : rows) * (codeBytesPerRow(problem) + 16) +
    resultBytes(problem, pass);
  if (problem.forest) {
    // No pass does more than to grow its share of the batch, or to move all its rows.
    const shape = shapeOf(view);
    const trees = Math.min(shape.trees, batchingFor(plan, shape).treeBatch);
    return patienceFor(
      Math.max(1, trees / lanes) * (growingSeconds(shape, allRows) + (lanes * bytes) / PACE.networkBytesPerSecond),
    );
  }
  const work =
    scanSeconds(capacity, rows, codeBytesPerRow(problem)) +
    CHECKPOINT_ROUNDS *
      scanSeconds(capacity, problem.division.parallel === "feature" ? allRows * capacity.threads : rows, 0);
  return patienceFor(treesPerRound(problem) * planesPerTree(problem) * work + bytes / PACE.networkBytesPerSecond);
}
