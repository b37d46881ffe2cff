import { posix } from "node:path";
import { InputError } from "../../core/errors.js";
import { resultAddress } from "../../core/jobs/cursor.js";
import { fromJson, keyOf } from "../../core/jobs/envelope.js";
import { readModelText } from "../../core/jobs/model-folder.js";
import type { ScoreResult } from "../../core/jobs/score/commit.js";
import type { ScoreJob } from "../../core/jobs/score/score-options.js";
import type { Entry, Store } from "../../core/jobs/store.js";
import { isS3 } from "../address.js";
import type { RunOptions } from "../progress.js";
import { CloudRun } from "./cloud-run.js";
import { findStack } from "./stack.js";
import { chunksOf } from "./transfer.js";

/** Runs the Score state machine, copying local inputs up and the scores down. */
export async function scoreInCloud(
  store: Store,
  stackName: string,
  job: ScoreJob,
  options: RunOptions,
): Promise<ScoreResult> {
  const stack = await findStack(stackName);
  const run = new CloudRun(store, stack, options);
  const modelFile = isS3(job.model) ? job.model : (await readModelText(store, job.model)).address;
  if ([job.data, modelFile].includes(job.output))
    throw new InputError(`The scores would overwrite their own input, ${job.output}.`);
  const input = {
    ...job,
    model: await run.uploads.placeModel(modelFile),
    data: await run.uploads.place(job.data, job.output),
    headerFile: job.headerFile && (await run.uploads.place(job.headerFile, job.output)),
  };
  if (!isS3(job.output))
    input.output = `s3://${stack.WorkBucket}/outputs/${keyOf(input)}/${posix.basename(job.output)}`;

  const done = await run.follow(stack.ScoreStateMachineArn, posix.basename(job.data), input);
  if (!isS3(job.output)) await store.write(job.output, chunksOf(store, (await store.stat(done.output)) as Entry));
  const result = run.inLocalTerms(fromJson<ScoreResult>(await store.read(resultAddress(done.job))));
  return { ...result, output: isS3(job.output) ? done.output : job.output };
}
