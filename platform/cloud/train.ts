import { posix } from "node:path";
import { resultAddress } from "../../core/jobs/cursor.js";
import { fromJson, keyOf } from "../../core/jobs/envelope.js";
import { commitModel, REPORT } from "../../core/jobs/model-folder.js";
import { addressesIn, READ_OPTIONS } from "../../core/jobs/options/addresses.js";
import { withoutDefaults } from "../../core/jobs/options/parse.js";
import { type TrainJob, trainSchema } from "../../core/jobs/options/train.js";
import { readPlan } from "../../core/jobs/scan/scan-plan.js";
import { type Store, within } from "../../core/jobs/store.js";
import { StoredModel } from "../../core/jobs/stored-model.js";
import { Journal } from "../../core/jobs/train/journal.js";
import type { TrainPlan } from "../../core/jobs/train/plan.js";
import type { TrainResult } from "../../core/jobs/train/result.js";
import { reportsOf } from "../../core/jobs/train/round-report.js";
import { readStudy } from "../../core/jobs/train/study.js";
import { Workplace } from "../../core/jobs/workplace.js";
import { OBJECTIVES } from "../../core/learn/objectives.js";
import { partNames } from "../../core/model/parts.js";
import { isS3 } from "../address.js";
import type { RunOptions } from "../run-options.js";
import { CloudRun } from "./cloud-run.js";
import { findStack } from "./stack.js";

/** Reports each round's losses from the job's journal, which is ahead of what the parent execution shows. */
function roundReporter(store: Store, { onProgress }: RunOptions): (job: string) => Promise<void> {
  const place = new Workplace(store);
  let reported = 0;
  return async (job) => {
    const plan = await readPlan<TrainPlan>(place, job);
    const journal = await Journal.open(store, plan);
    if (journal.length <= reported) return;
    const { lossName: metric } = OBJECTIVES[(await readStudy(place, job)).problem.objective];
    const { trees: of } = plan.learning;
    for (const report of reportsOf(reported, await journal.read(reported, journal.length)))
      if (report.round < of) onProgress?.({ type: "round", of, metric, ...report });
    reported = journal.length;
  };
}

/** Runs a job on a deployed stack, copying local inputs up and the model down. */
export async function trainInCloud(
  store: Store,
  stackName: string,
  job: TrainJob,
  options: RunOptions,
): Promise<TrainResult> {
  const stack = await findStack(stackName);
  const run = new CloudRun(store, stack, options);
  const input = { ...job };
  for (const [option, address] of addressesIn(job, READ_OPTIONS)) {
    const placed = option === "initialModel" ? run.uploads.placeModel(address) : run.uploads.place(address, job.output);
    Object.assign(input, { [option]: await placed });
  }
  if (!isS3(job.output)) input.output = `s3://${stack.WorkBucket}/outputs/${keyOf(input)}/`;

  const done = await run.follow(
    stack.TrainStateMachineArn,
    posix.basename(job.output),
    withoutDefaults(trainSchema, input),
    roundReporter(store, options),
  );
  const result = {
    ...run.inLocalTerms(fromJson<TrainResult>(await store.read(resultAddress(done.job)))),
    output: job.output,
  };
  if (!isS3(job.output)) {
    const model = await StoredModel.open(store, input.output);
    const reading = fromJson<{ modelHash: string }>(await store.read(within(input.output, "reading.json")));
    const report = job.report ? await store.read(within(input.output, REPORT)) : undefined;
    const writeParts = async (): Promise<void> => {
      for (const name of partNames(model.file)) await store.write(within(job.output, name), await model.readPart(name));
    };
    await writeParts();
    await commitModel(store, job.output, model.text, { reading, run: result, report }, writeParts);
  }
  return result;
}
