import { resultAddress } from "../core/jobs/cursor.js";
import { fromJson } from "../core/jobs/envelope.js";
import { type Estimate, estimateTraining } from "../core/jobs/estimate/estimate.js";
import { sketchTable } from "../core/jobs/estimate/sketch.js";
import {
  type EstimateOptions,
  estimateSchema,
  INPUT_OPTIONS,
  parseOptions,
  type TrainJob,
  type TrainOptions,
  trainSchema,
} from "../core/jobs/options.js";
import { draftPlan, startTraining } from "../core/jobs/train/plan.js";
import type { TrainResult } from "../core/jobs/train/result.js";
import { Workplace } from "../core/jobs/workplace.js";
import { toAddress } from "./address.js";
import { withStore } from "./any-store.js";
import { cloudEngine, DEFAULT_LANES, type LaneSettings } from "./cloud/lanes.js";
import { runLocally } from "./local-runner.js";
import type { RunOptions } from "./progress.js";
import { inWorkFolder } from "./work-folder.js";

function withAddresses(job: TrainJob): TrainJob {
  return {
    ...job,
    ...Object.fromEntries(
      [...INPUT_OPTIONS, "output" as const].map((name) => [name, job[name] && toAddress(job[name])]),
    ),
  };
}

/** Trains a model, and writes its folder. Returns the contents of `run.json`. */
export async function train(options: TrainOptions, run: RunOptions = {}): Promise<TrainResult> {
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

/** What a training job would use and cost in the cloud, from the first megabyte of its data. With `stack`, on that stack's lanes. */
export async function estimate(options: EstimateOptions, { stack }: RunOptions = {}): Promise<Estimate> {
  const { lanes, laneMemory, ...given } = parseOptions(estimateSchema, options);
  const deployed: LaneSettings =
    stack === undefined
      ? DEFAULT_LANES
      : JSON.parse((await (await import("./cloud/stack.js")).findStack(stack)).Profile);
  const settings = { ...deployed, lanes: lanes ?? deployed.lanes, memoryMiB: laneMemory ?? deployed.memoryMiB };
  const job = withAddresses({ ...given, output: given.output ?? "/" });
  return withStore(async (store) => {
    const draft = await draftPlan(store, cloudEngine(settings, "work"), job);
    return estimateTraining(draft.plan, await sketchTable(new Workplace(store), draft), settings);
  });
}
