import { roundsPerChild } from "../history.js";
import { PACE, scanSeconds } from "../pace.js";
import { workingBytesPerRow } from "../scan/partitioning.js";
import { CHECKPOINT_ROUNDS, SHIFT_BYTES } from "../train/exchange.js";
import type { TrainPlan } from "../train/plan.js";
import { sharedStages } from "./shared-stages.js";
import type { Sketch } from "./sketch.js";
import { type Growth, READ_AND_WRITE } from "./stage.js";
import type { Workload } from "./workload.js";

/** A stored cell has about 14 of its 24 bytes. */
const COMPACT_SHARE = 0.6;

export function boostingGrowth(plan: TrainPlan, sketch: Sketch, load: Workload): Growth {
  const { capacity, learning } = plan;
  const { lanes, passes } = load;
  const partitions = load.data.partitions + load.validation.partitions;
  const laneRows = (load.data.rows + load.validation.rows) / lanes;
  const shifts = Math.ceil((laneRows * workingBytesPerRow(load.width, sketch.outputs)) / SHIFT_BYTES);
  // The root takes all rows, and each later level about a third: only the smaller child is built.
  const updates = load.width * learning.featureSample * learning.rowSample * (1 + (passes - 1) / 3);
  const treeSeconds = sketch.outputs * scanSeconds(capacity, laneRows, updates);
  const streamedBytes = laneRows * (load.width + 8 + 8 * sketch.outputs);
  const streaming =
    streamedBytes * (load.fromDisk / PACE.diskBytesPerSecond + load.fromStore / PACE.networkBytesPerSecond) +
    (load.fromDisk + load.fromStore) * sketch.outputs * scanSeconds(capacity, laneRows, load.width);
  const sending = (COMPACT_SHARE * shifts * load.histogramBytes) / passes / PACE.networkBytesPerSecond;
  const alone = plan.partitions === 1;
  const times = alone ? 1 : learning.trees * passes;
  // A pass rides in the state while its trees are few and small. The reducer then writes only at a round's start.
  const isInline = sketch.outputs * (learning.maxLeaves ?? 2 ** (learning.maxDepth ?? 0)) <= 1000;
  const handOvers = isInline && !alone ? Math.ceil(passes / 8) / passes : 2;
  const passReads = lanes * (Number(!isInline) + shifts + (shifts > 1 ? shifts : 0)) + load.fromStore * partitions;
  const checkpoints = alone ? 0 : Math.floor((learning.trees - 1) / CHECKPOINT_ROUNDS) * partitions;
  const [growing, evaluating] = [
    {
      times,
      lanes,
      laneSeconds:
        READ_AND_WRITE -
        (isInline ? PACE.secondsPerRead : 0) +
        (alone ? learning.trees * treeSeconds : treeSeconds / passes + streaming + sending),
      reducerSeconds:
        PACE.secondsPerRead + Math.min(1, handOvers) * PACE.secondsPerWrite + (lanes + handOvers) * sending,
      reads: times * passReads,
      writes: times * (lanes * shifts + handOvers) + (alone ? 4 : learning.trees) + checkpoints,
    },
    {
      times: 1,
      lanes,
      laneSeconds: READ_AND_WRITE + streaming + treeSeconds / passes,
      reducerSeconds: PACE.secondsPerColdStart + 5 * READ_AND_WRITE + (learning.trees * PACE.secondsPerRead) / 32,
      reads: passReads + (alone ? 1 : learning.trees) + load.validation.partitions + 7,
      writes: lanes * shifts + 5,
    },
  ];
  if (!load.cost || alone)
    return { growing: [growing], evaluating, fanOutsPerChild: passes * roundsPerChild(learning.trees) };
  const [first, ...others] = sharedStages(plan, load, load.cost, learning.trees);
  // After shards, the last pass reads the row partitions and their saved margins.
  const rereads =
    load.way.parallel === "feature"
      ? 2 * load.data.partitions +
        Math.min(partitions, lanes * capacity.threads) * ((learning.trees - 1) % CHECKPOINT_ROUNDS)
      : 0;
  return {
    growing: [{ ...first, writes: first.writes + learning.trees + checkpoints }, ...others],
    evaluating: { ...evaluating, reads: evaluating.reads + rereads },
    fanOutsPerChild: load.cost.passes * (1 + others.length) * roundsPerChild(learning.trees),
  };
}
