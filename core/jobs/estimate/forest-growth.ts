import { MIB } from "../capacity.js";
import { roundsPerChild } from "../history.js";
import { PACE, scanSeconds } from "../pace.js";
import { batchingFor, growingSeconds } from "../train/forest/batching.js";
import { nodeFeaturesFor } from "../train/learning-settings.js";
import type { TrainPlan } from "../train/plan.js";
import { sharedStages } from "./shared-stages.js";
import type { Sketch } from "./sketch.js";
import { type Growth, READ_AND_WRITE, type Stage } from "./stage.js";
import type { Workload } from "./workload.js";

/** Trees are taken to be half as deep again as balanced ones, with a node of 14 bytes for every second drawn row. */
export function forestGrowth(plan: TrainPlan, sketch: Sketch, load: Workload): Growth {
  const { data, validation, lanes, width, cost } = load;
  const { capacity, learning } = plan;
  const { trees, rowSample, maxDepth = Number.POSITIVE_INFINITY } = learning;
  const nodeFeatures = nodeFeaturesFor(learning, sketch.features, sketch.classes > 1);
  const shape = { ...learning, rows: data.rows, codeBytes: width, nodeFeatures };
  const batching = batchingFor(plan, shape);
  const [batches, together] = [Math.ceil(trees / batching.treeBatch), Math.min(trees, batching.treeBatch)];
  const drawn = data.rows * (learning.replacement ? 1 - Math.exp(-rowSample) : rowSample);
  const treeBytes = 14 * Math.min(drawn / (2 * learning.minLeafRows), 2 ** (maxDepth + 1));
  const partitions = data.partitions + validation.partitions;
  const threadsFor = (units: number): number => Math.min(units, capacity.lanes * capacity.threads);
  /** `times` passes over so many units. The work, the bytes and the requests are those of all passes. */
  const stage = (times: number, units: number, [seconds, bytes]: number[], reads: number, writes: number): Stage => {
    const busy = Math.min(capacity.lanes, units);
    return {
      times,
      lanes: busy,
      laneSeconds:
        2 * READ_AND_WRITE + (seconds / threadsFor(units) + bytes / busy / PACE.networkBytesPerSecond) / times,
      reducerSeconds: READ_AND_WRITE,
      // Most passes ride in the state, and the reducer stores its own before about every second one.
      reads: reads + times * busy,
      writes: writes + times * (busy + 0.5),
    };
  };
  const routing = (levels: number): number =>
    trees * capacity.threads * levels * scanSeconds(capacity, data.rows, nodeFeatures);

  const growing: Stage[] = [];
  if (batching.wholeTrees) {
    const tableBytes = threadsFor(together) * data.rows * (width + 8);
    const work = [trees * growingSeconds(shape, drawn), tableBytes + trees * treeBytes];
    growing.push(stage(batches, together, work, trees + threadsFor(together) * data.partitions, trees));
  } else {
    const stumps = Math.min(2 ** maxDepth, learning.maxLeaves ?? drawn, (2 * drawn) / (batching.subtreeRows || 4) + 1);
    const levels = Math.min(maxDepth, Math.ceil(1.5 * Math.log2(stumps + 1)));
    const histogramBytes =
      stumps * 8 * (Math.max(2, sketch.classes) + 1) * sketch.bins * (nodeFeatures / sketch.features);
    const passes = batches * Math.max(levels, Math.ceil((together * histogramBytes) / batching.histogramBytes));
    if (cost) growing.push(...sharedStages(plan, load, cost, batches));
    else growing.push(stage(passes, partitions, [routing(levels), 2 * lanes * trees * histogramBytes], 0, 0));
    const bundles = batching.subtreeRows > 0 ? trees * Math.ceil((1.5 * drawn) / batching.bundleRows) : 0;
    if (bundles > 0) {
      const moves = batches * Math.ceil((together * drawn) / batching.movedRows);
      const [movedBytes, each] = [trees * drawn * (width + 16), Math.ceil(bundles / moves)];
      const finishing = ((trees * drawn) / batching.subtreeRows) * growingSeconds(shape, batching.subtreeRows);
      growing.push(
        stage(
          moves,
          partitions,
          [routing(2), movedBytes],
          moves * data.partitions,
          2 * moves * data.partitions + movedBytes / (8 * MIB),
        ),
        stage(
          moves,
          each,
          [finishing, movedBytes + trees * treeBytes],
          bundles + (bundles + moves * threadsFor(each)) * data.partitions,
          bundles,
        ),
      );
    }
    growing.push(stage(batches, together, [0, 2 * trees * treeBytes], trees + bundles, trees));
  }
  const [readers, blocks] = [threadsFor(partitions), Math.max(batches, (trees * treeBytes) / (16 * MIB))];
  const measuring = [routing(2), readers * trees * treeBytes];
  growing.push(
    stage(
      batches,
      partitions,
      measuring,
      readers * (trees + batches) + blocks * partitions,
      blocks * partitions + batches,
    ),
  );

  const evaluating = stage(
    1,
    partitions,
    [0, 0],
    readers + partitions + trees + batches + validation.partitions + 7,
    5 + (trees * treeBytes) / (8 * MIB),
  );
  const fanOuts = growing.reduce((sum, { times }) => sum + times, 0);
  return {
    // One partition's lane works through the same passes by itself.
    growing:
      plan.partitions === 1
        ? [
            stage(
              1,
              1,
              [growing.reduce((sum, { times, laneSeconds }) => sum + times * laneSeconds, 0), 0],
              2 * trees + 3 * batches,
              trees + 2 * batches,
            ),
          ]
        : growing,
    evaluating: {
      ...evaluating,
      reducerSeconds: PACE.secondsPerColdStart + (2 * trees * treeBytes) / PACE.networkBytesPerSecond,
    },
    fanOutsPerChild: (fanOuts / batches) * Math.ceil(roundsPerChild(trees) / together),
  };
}
