import { count } from "../../errors.js";
import { MIB } from "../capacity.js";
import { EVENTS_PER_CHILD, eventsPerFanOut, MOST_CHILDREN } from "../history.js";
import { PACE, readingSeconds } from "../pace.js";
import { workingBytesPerRow } from "../scan/partitioning.js";
import type { TrainPlan } from "../train/plan.js";
import { addUsage, dollarsFor, PRICES, type Usage } from "../usage.js";
import { boostingGrowth } from "./boosting-growth.js";
import { forestGrowth } from "./forest-growth.js";
import type { Sketch } from "./sketch.js";
import { READ_AND_WRITE, type Stage } from "./stage.js";
import { type Workload, workloadOf } from "./workload.js";

export interface LaneSize {
  readonly memoryMiB: number;
  readonly diskMiB: number;
}

/** What a training job would take in the cloud, with no fault and no cold lane. Nothing here is measured. */
export interface Estimate extends Usage {
  readonly dollars: number;
  readonly seconds: number;
  readonly rows: number;
  readonly features: number;
  readonly partitions: number;
  readonly lanes: number;
  readonly fanOuts: number;
  /** How the work would be divided, and why. */
  readonly parallel: "data" | "feature";
  readonly reducers: number;
  readonly reason: string;
  readonly warnings: readonly string[];
  /** The names in `pace` may change with any version. */
  readonly assumptions: {
    readonly pace: Readonly<Record<string, number>>;
    readonly prices: Usage;
    readonly laneMemory: number;
  };
}

function preparation(plan: TrainPlan, sketch: Sketch, { data, validation, lanes, width }: Workload): Stage[] {
  const { capacity } = plan;
  const threadsFor = (units: number): number => Math.min(units, capacity.lanes * capacity.threads);
  const [units, partitions] = [plan.units.length, data.partitions + validation.partitions];
  const spans = plan.units.reduce((sum, unit) => sum + unit.length, 0);
  const text = data.textBytes + validation.textBytes;
  const unpacked = sketch.unpacks ? data.files + validation.files : 0;
  const stage = (busy: number, bytes: number, merged: number, reads: number, writes: number): Stage => ({
    times: 1,
    lanes: busy,
    laneSeconds: PACE.secondsPerColdStart + readingSeconds(capacity, bytes / busy),
    reducerSeconds: PACE.secondsPerColdStart + (merged * PACE.secondsPerRead) / 16 + 2 * READ_AND_WRITE,
    reads,
    writes,
  });
  const indexReads = 2 * units + threadsFor(units) + spans + unpacked + data.segments + validation.segments + 1;
  const unpackRequests = unpacked && unpacked + text / (8 * MIB);
  return [
    stage(0, 0, 0, 5, 3),
    stage(
      Math.min(capacity.lanes, unpacked || units, units),
      unpacked ? 2 * text : text,
      units,
      indexReads,
      units + unpackRequests + 1,
    ),
    stage(
      Math.min(lanes, data.partitions),
      data.textBytes,
      data.partitions,
      2 * data.partitions + 2 * threadsFor(partitions) + data.pieces + 1,
      data.partitions + 1,
    ),
    stage(
      lanes,
      text + (data.rows + validation.rows) * (width + 8),
      0,
      partitions + threadsFor(partitions) + data.pieces + validation.pieces + 3,
      partitions + validation.partitions + 2,
    ),
  ].map((each) => (each.lanes === 0 ? { ...each, laneSeconds: 0 } : each));
}

function predict(plan: TrainPlan, sketch: Sketch, lane: LaneSize): Omit<Estimate, "warnings"> & { children: number } {
  const load = workloadOf(plan, sketch, lane.diskMiB * MIB);
  const growth = plan.learning.algorithm === "boosting" ? boostingGrowth : forestGrowth;
  const { growing, evaluating, fanOutsPerChild } = growth(plan, sketch, load);
  const fanOuts = growing.reduce((sum, { times }) => sum + times, 0);
  const children = Math.ceil(
    fanOuts / Math.min(fanOutsPerChild, Math.floor(EVENTS_PER_CHILD / eventsPerFanOut(load.lanes))),
  );
  // Every child has a task, a Succeed and a Choice of its parent's, and all but the first their own FindPosition.
  const handBacks = {
    times: children - 1,
    lanes: 0,
    laneSeconds: 0,
    reducerSeconds: READ_AND_WRITE,
    reads: 0,
    writes: children,
  };
  const stages: Stage[] = [...preparation(plan, sketch, load), ...growing, handBacks, evaluating];
  const usage = addUsage(
    { transitions: 3 * children + 1 },
    ...stages.map(({ times, lanes, laneSeconds, reducerSeconds, reads, writes }) => ({
      calls: times * (lanes + 1),
      transitions: times * (lanes > 0 ? lanes + 3 : 2),
      gbSeconds: (times * (lanes * laneSeconds + reducerSeconds) * lane.memoryMiB) / 1024,
      reads: Math.round(reads),
      writes: Math.round(writes),
    })),
  );
  const waiting = 4 * PACE.secondsPerTransition + 2 * PACE.secondsPerCall;
  return {
    ...usage,
    dollars: dollarsFor(usage),
    seconds: stages.reduce(
      (sum, { times, laneSeconds, reducerSeconds }) => sum + times * (waiting + laneSeconds + reducerSeconds),
      0,
    ),
    rows: load.data.rows,
    features: sketch.features,
    partitions: load.data.partitions,
    lanes: load.lanes,
    fanOuts,
    parallel: load.way.parallel,
    reducers: load.way.parallel === "data" ? load.way.parts : 1,
    reason: load.way.reason,
    assumptions: { pace: PACE, prices: PRICES, laneMemory: lane.memoryMiB },
    children,
  };
}

export function estimateTraining(plan: TrainPlan, sketch: Sketch, lane: LaneSize): Estimate {
  const { children, ...estimate } = predict(plan, sketch, lane);
  const warnings: string[] = [];
  if (children > MOST_CHILDREN) {
    const starts = count(Math.ceil(children / MOST_CHILDREN), "start");
    warnings.push(
      `The job is too long for one execution's history. It will stop and need ${starts} in all, each resuming the last.`,
    );
  }
  const { capacity } = plan;
  const fitsOneThread =
    estimate.rows * workingBytesPerRow(sketch.columns, sketch.outputs) < capacity.memory / (2 * capacity.threads);
  if (plan.partitions !== 1 && fitsOneThread) {
    const alone = predict({ ...plan, partitions: 1, capacity: { ...capacity, lanes: 1, threads: 1 } }, sketch, lane);
    if (alone.seconds < estimate.seconds) {
      warnings.push(
        `With \`partitions\` 1, a single function would train it in an estimated ${Math.ceil(alone.seconds)} s.`,
      );
    }
  }
  return { ...estimate, warnings };
}
