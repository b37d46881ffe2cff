import { posix } from "node:path";
import { fromJson } from "../core/jobs/envelope.js";
import { readModelText } from "../core/jobs/model-folder.js";
import { parseOptions, type ScoreOptions, scoreSchema, type TrainOptions, trainSchema } from "../core/jobs/options.js";
import { type ScoreResult, scoreResultAddress } from "../core/jobs/score/commit.js";
import { planScoring } from "../core/jobs/score/plan.js";
import { within } from "../core/jobs/store.js";
import { planTraining } from "../core/jobs/train/plan.js";
import { type TrainResult, trainResultAddress } from "../core/jobs/train/publish.js";
import { Model } from "../core/model/model.js";
import { isFolder, toAddress } from "./address.js";
import { withStore } from "./any-store.js";
import { runLocally } from "./local-runner.js";
import type { RunOptions } from "./progress.js";
import { WorkFolder } from "./work-folder.js";

async function inWorkFolder<Result>(
  folder: string,
  name: string,
  run: (work: WorkFolder) => Promise<Result>,
): Promise<Result> {
  const work = await WorkFolder.claim(folder, name);
  let finished = false;
  try {
    const result = await run(work);
    finished = true;
    return result;
  } finally {
    await work.release(finished);
  }
}

/** Trains a model, and writes `model.json`, `reading.json` and `run.json` to `output`. Returns the last. */
export async function train(options: TrainOptions, run: RunOptions = {}): Promise<TrainResult> {
  const given = parseOptions(trainSchema, options);
  const [data, output] = [toAddress(given.data), toAddress(given.output)];
  const job = { ...given, data, output, validation: given.validation && toAddress(given.validation) };
  const result = await withStore(async (store) => {
    if (run.stack !== undefined) return (await import("./cloud/train.js")).trainInCloud(store, run.stack, job, run);
    return inWorkFolder(output, ".fanwood-work", async (work) => {
      const done = await runLocally(store, work, (engine) => planTraining(store, engine, job), run);
      return fromJson<TrainResult>(await store.read(trainResultAddress(done.job)));
    });
  });
  const { rounds, metric, trainingLoss, validationLoss } = result;
  run.onProgress?.({ type: "round", round: rounds, of: job.trees, metric, trainingLoss, validationLoss });
  return result;
}

/** Scores a table of any size into a CSV file, in the input's row order. */
export async function score(options: ScoreOptions, run: RunOptions = {}): Promise<ScoreResult> {
  const given = parseOptions(scoreSchema, options);
  const target = toAddress(given.output);
  const output = (await isFolder(target)) ? within(target, "scores.csv") : target;
  const job = { ...given, data: toAddress(given.data), model: toAddress(given.model), output };
  return withStore((store) =>
    inWorkFolder(posix.dirname(output), ".fanwood-scoring", async (work) => {
      const done = await runLocally(store, work, (engine) => planScoring(store, engine, job), run);
      return fromJson<ScoreResult>(await store.read(scoreResultAddress(done.job)));
    }),
  );
}

/** Loads and checks a model from its folder or its `model.json`, on disk or in S3. */
export async function loadModel(model: string): Promise<Model> {
  const { address, text } = await withStore((store) => readModelText(store, toAddress(model)));
  return new Model(text, address);
}
