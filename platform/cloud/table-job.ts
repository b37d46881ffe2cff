import { randomUUID } from "node:crypto";
import { posix } from "node:path";
import { resultAddress } from "../../core/jobs/cursor.js";
import { removeStalePartitions } from "../../core/jobs/encoded/job.js";
import { MANIFEST } from "../../core/jobs/encoded/manifest.js";
import { fromJson, toReadableJson } from "../../core/jobs/envelope.js";
import { EVALUATION_FILES } from "../../core/jobs/evaluate/plan.js";
import { addressesIn, READ_OPTIONS, WRITE_OPTIONS } from "../../core/jobs/options/addresses.js";
import { TABLE_SCHEMAS } from "../../core/jobs/options/commands.js";
import { withoutDefaults } from "../../core/jobs/options/parse.js";
import { refuseOverwriting } from "../../core/jobs/overwriting.js";
import { listInputs } from "../../core/jobs/scan/inputs.js";
import { refuseReplacingData } from "../../core/jobs/score/earlier-scores.js";
import { scoresTable } from "../../core/jobs/score/plan.js";
import { type Store, within } from "../../core/jobs/store.js";
import { StoredModel } from "../../core/jobs/stored-model.js";
import type { TableReport } from "../../core/jobs/table-job.js";
import type { TableRequest } from "../../core/jobs/table-request.js";
import { isS3 } from "../address.js";
import type { RunOptions } from "../run-options.js";
import { CloudRun } from "./cloud-run.js";
import { findStack } from "./stack.js";
import { chunksOf, type Uploads } from "./transfer.js";

/** A folder of the work bucket that stands in for a local one. Both end in a slash. */
type Passage = readonly [remote: string, local: string];

async function withUploads(store: Store, uploads: Uploads, request: TableRequest): Promise<TableRequest> {
  const { command, data, output = "" } = request;
  if (request.command === "score" && !isS3(data) && !(await store.stat(data))) {
    const scores = scoresTable((await StoredModel.open(store, request.model)).file, request);
    await refuseReplacingData(store, await listInputs(store, data, "data", output), output, scores);
  }
  // A copy may not replace one of its own files, so there they all count.
  const excluded = ["score", "evaluate", "encode"].includes(command) ? output : "";
  const placed: Record<string, string> = {};
  for (const [option, address] of addressesIn(request, READ_OPTIONS)) {
    const named = option === "dictionaries" && !address.endsWith(".json") ? within(address, MANIFEST) : address;
    placed[option] = await (option === "model" ? uploads.placeModel(named) : uploads.place(named, excluded));
  }
  return { ...request, ...placed };
}

/** The files that commit an output come last, and what an earlier one left is removed. */
async function download(
  store: Store,
  { command, output = "" }: TableRequest,
  passages: readonly Passage[],
  inputs: readonly string[],
  result: object,
): Promise<void> {
  const listings = passages.map(async ([remote, local]) =>
    (await store.list(remote)).map((entry) => ({ entry, target: local + entry.address.slice(remote.length) })),
  );
  const files = (await Promise.all(listings)).flat();
  const targets = files.map(({ target }) => target);
  await refuseOverwriting(store, inputs, targets);
  for (const { entry, target } of files.sort((a, b) => +a.target.endsWith(".json") - +b.target.endsWith(".json"))) {
    const isResult = command === "evaluate" && target.endsWith("/evaluation.json");
    await store.write(target, isResult ? toReadableJson(result) : chunksOf(store, entry));
  }
  if (output === "" || isS3(output)) return;
  if (command === "encode") await removeStalePartitions(store, output, targets);
  for (const address of command === "evaluate" ? EVALUATION_FILES.map((name) => within(output, name)) : [])
    if (!targets.includes(address) && !inputs.includes(address)) await store.remove(address);
}

/** Runs a job on the Score state machine, copying local inputs up and its files down. */
export async function runInCloud(
  store: Store,
  stackName: string,
  request: TableRequest,
  options: RunOptions,
): Promise<TableReport> {
  const stack = await findStack(stackName);
  const run = new CloudRun(store, stack, options);
  const input = await withUploads(store, run.uploads, request);
  const outputs = addressesIn(request, WRITE_OPTIONS).filter(([, address]) => !isS3(address));
  await refuseOverwriting(
    store,
    run.uploads.sources,
    outputs.map(([, address]) => address),
  );
  const passages = outputs.map(([option, address]): Passage => {
    const [remote, name] = [`s3://${stack.WorkBucket}/outputs/${randomUUID()}/`, address.replace(/^.*\//s, "")];
    Object.assign(input, { [option]: remote + name });
    const local = address.slice(0, address.length - name.length);
    run.uploads.standsFor(remote, local);
    return [remote, local];
  });

  const said = withoutDefaults(TABLE_SCHEMAS[request.command], input);
  const done = await run.follow(stack.ScoreStateMachineArn, posix.basename(request.data), said);
  const result = run.inLocalTerms(fromJson<TableReport>(await store.read(resultAddress(done.job))));
  await download(store, request, passages, run.uploads.sources, result);
  return result;
}
