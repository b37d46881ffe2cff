import type { RoundCost } from "../train/division.js";
import { MOST_ORDER_BYTES } from "../train/exchange.js";
import type { TrainPlan } from "../train/plan.js";
import { READ_AND_WRITE, type Stage } from "./stage.js";
import type { Workload } from "./workload.js";

/** So many rounds' passes of histograms, by the cost that the planner chose their way with. */
export function sharedStages(
  { capacity }: TrainPlan,
  { way, data, validation, ...load }: Workload,
  cost: RoundCost,
  rounds: number,
): Stage[] {
  // A pass rides in the state, unless the sides of shards make it large.
  const times = rounds * cost.passes;
  const [laneSeconds, reducerSeconds] = [cost.laneSeconds, cost.reducerSeconds].map(
    (seconds) => READ_AND_WRITE + seconds / cost.passes,
  );
  const stage = (lanes: number, seconds: [lane: number, reducer: number], reads: number, writes: number): Stage => ({
    times,
    lanes,
    laneSeconds: seconds[0],
    reducerSeconds: seconds[1],
    reads,
    writes: times * lanes + writes,
  });
  if (way.parallel === "feature") {
    const lanes = Math.min(capacity.lanes, way.parts + validation.partitions);
    const isInline = cost.sideBytes < MOST_ORDER_BYTES;
    // Each shard also learns the job, and reads two ranges of every partition.
    return [
      stage(
        lanes,
        [laneSeconds, reducerSeconds],
        (isInline ? 1 : 2) * times * lanes + way.parts * (3 + 2 * data.partitions),
        isInline ? rounds : 2 * times,
      ),
    ];
  }
  if (way.parts === 1) return [stage(load.lanes, [laneSeconds, reducerSeconds], times * load.lanes, rounds)];
  const reducers = Math.min(capacity.lanes, way.parts);
  return [
    stage(load.lanes, [laneSeconds, 0], 0, 0),
    stage(reducers, [reducerSeconds, READ_AND_WRITE], times * (2 * way.parts * load.lanes + reducers), rounds),
  ];
}
