import { posix } from "node:path";
import { InputError } from "../../core/errors.js";
import type { Cursor } from "../../core/jobs/cursor.js";
import { fromJson, keyOf, toText } from "../../core/jobs/envelope.js";
import { commitModel } from "../../core/jobs/model-folder.js";
import type { TrainJob } from "../../core/jobs/options.js";
import { readPlan } from "../../core/jobs/scan/scan-plan.js";
import { type Store, within } from "../../core/jobs/store.js";
import { Journal } from "../../core/jobs/train/journal.js";
import type { TrainPlan } from "../../core/jobs/train/plan.js";
import { type TrainResult, trainResultAddress } from "../../core/jobs/train/publish.js";
import { readStudy } from "../../core/jobs/train/study.js";
import { Workplace } from "../../core/jobs/workplace.js";
import { OBJECTIVES } from "../../core/learn/objectives.js";
import { isS3 } from "../address.js";
import type { RunOptions } from "../progress.js";
import { execute } from "./execution.js";
import { findStack } from "./stack.js";
import { Uploads } from "./transfer.js";

/** Reports each round's losses from the job's journal, which is ahead of what the parent execution shows. */
function roundReporter(store: Store, { onProgress }: RunOptions): (job: string) => Promise<void> {
  const place = new Workplace(store);
  let reported = 1;
  return async (job) => {
    const plan = await readPlan<TrainPlan>(place, job);
    const journal = await Journal.open(store, plan.journal);
    if (journal.length <= reported) return;
    const { metric } = OBJECTIVES[(await readStudy(place, job)).problem.objective];
    for (const { lossesBefore } of await journal.read(reported, journal.length)) {
      const { training: trainingLoss, validation: validationLoss } = lossesBefore;
      onProgress?.({ type: "round", round: reported++, of: plan.learning.trees, metric, trainingLoss, validationLoss });
    }
  };
}

/** Runs a job on a deployed stack, copying local inputs up and the model down. */
export async function trainInCloud(
  store: Store,
  stackName: string,
  job: TrainJob,
  run: RunOptions,
): Promise<TrainResult> {
  const { onProgress, signal } = run;
  const stack = await findStack(stackName);
  let step = "";
  const announce = (next: string): void => {
    if (next !== step) onProgress?.({ type: "step", step: next });
    step = next;
  };
  const uploads = new Uploads(store, stack.WorkBucket, () => announce("Upload"));
  const data = await uploads.place(job.data, job.output);
  const validation = job.validation && (await uploads.place(job.validation, job.output));
  const input = { ...job, data, validation };
  if (!isS3(job.output)) input.output = `s3://${stack.WorkBucket}/outputs/${keyOf(input)}/`;

  const reportRounds = roundReporter(store, run);
  let growing: Cursor | undefined;
  const done = await execute(stack.TrainStateMachineArn, posix.basename(job.output), input, {
    signal,
    onStart: (executionArn) => onProgress?.({ type: "execution", executionArn }),
    onCursor(cursor) {
      for (const note of cursor.notes ?? []) onProgress?.({ type: "note", message: uploads.inLocalTerms(note) });
      if (cursor.next === "Encode") growing = cursor;
      if (!growing && cursor.next !== "Fail") announce(cursor.next);
    },
    async onPoll() {
      if (!growing || !onProgress) return;
      announce("Grow");
      await reportRounds(growing.job);
    },
  }).catch((error) => {
    throw error instanceof InputError ? new InputError(uploads.inLocalTerms(error.message)) : error;
  });

  const stored = fromJson<TrainResult>(await store.read(trainResultAddress(done.job)));
  const result = {
    ...stored,
    output: job.output,
    warnings: stored.warnings.map((warning) => uploads.inLocalTerms(warning)),
    skippedFiles: [...uploads.skipped, ...stored.skippedFiles],
  };
  if (!isS3(job.output)) {
    const model = toText(await store.read(within(input.output, "model.json")));
    const reading = fromJson<{ modelHash: string }>(await store.read(within(input.output, "reading.json")));
    await commitModel(store, job.output, model, { "reading.json": reading, "run.json": result });
  }
  return result;
}
