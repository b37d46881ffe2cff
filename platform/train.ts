import type * as z from "zod";
import { resultAddress } from "../core/jobs/cursor.js";
import { fromJson } from "../core/jobs/envelope.js";
import { type Estimate, estimateTraining } from "../core/jobs/estimate/estimate.js";
import { sketchTable } from "../core/jobs/estimate/sketch.js";
import { parseOptions } from "../core/jobs/options/parse.js";
import { estimateSchema, trainSchema } from "../core/jobs/options/train.js";
import { draftPlan, startTraining } from "../core/jobs/train/plan.js";
import type { TrainResult } from "../core/jobs/train/result.js";
import { Workplace } from "../core/jobs/workplace.js";
import { withAddresses } from "./address.js";
import { withStore } from "./any-store.js";
import { cloudEngine, DEFAULT_LANES, type LaneSettings } from "./cloud/lanes.js";
import { runLocally } from "./local-runner.js";
import { type WithTables, withTablesOnDisk } from "./memory-input.js";
import type { RunOptions } from "./run-options.js";
import { inWorkFolder } from "./work-folder.js";

export type TrainOptions = WithTables<z.input<typeof trainSchema>>;
export type EstimateOptions = WithTables<z.input<typeof estimateSchema>>;

async function trainOnFiles(options: unknown, run: RunOptions): Promise<TrainResult> {
  const job = withAddresses(parseOptions(trainSchema, options));
  const { output } = job;
  const result = await withStore(async (store) => {
    if (run.stack !== undefined) return (await import("./cloud/train.js")).trainInCloud(store, run.stack, job, run);
    return inWorkFolder(output, ".fanwood-work", async (work) => {
      const done = await runLocally(
        store,
        work,
        async (engine, from) => startTraining(store, engine, await draftPlan(store, engine, job), output, from),
        run,
      );
      return fromJson<TrainResult>(await store.read(resultAddress(done.job)));
    });
  });
  // After an early stop, the last round has been reported with the others.
  const last = result.history[result.history.length - 1];
  if (!result.stoppedEarly) run.onProgress?.({ type: "round", of: last.round, metric: result.metric, ...last });
  return result;
}

async function estimateOnFiles(options: unknown, { stack, signal }: RunOptions): Promise<Estimate> {
  const { lanes, laneMemory, ...given } = parseOptions(estimateSchema, options);
  const deployed: LaneSettings =
    stack === undefined ? DEFAULT_LANES : (await (await import("./cloud/stack.js")).findStack(stack)).profile;
  const settings = { ...deployed, lanes: lanes ?? deployed.lanes, memoryMiB: laneMemory ?? deployed.memoryMiB };
  const job = withAddresses({ ...given, output: given.output ?? "/" });
  return withStore(async (store) => {
    const draft = await draftPlan(store, cloudEngine(settings, "work"), job);
    const sketch = await sketchTable(new Workplace(store), draft);
    signal?.throwIfAborted();
    return estimateTraining(draft.plan, sketch, settings);
  });
}

/** Trains a model, and writes its folder. Returns the contents of `run.json`. */
export function train(options: TrainOptions, run: RunOptions = {}): Promise<TrainResult> {
  return withTablesOnDisk(options, run, trainOnFiles);
}

/** What a training job would use and cost in the cloud, from the first megabyte of its data. With `stack`, on that stack's lanes. */
export function estimate(options: EstimateOptions, run: RunOptions = {}): Promise<Estimate> {
  return withTablesOnDisk(options, run, estimateOnFiles);
}
