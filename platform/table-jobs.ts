import { tmpdir } from "node:os";
import { posix } from "node:path";
import { resultAddress } from "../core/jobs/cursor.js";
import type { DataCommand, DataOptions } from "../core/jobs/data/options.js";
import type { DataResult } from "../core/jobs/data/result.js";
import { fromJson, keyOf } from "../core/jobs/envelope.js";
import type { EvaluateOptions } from "../core/jobs/evaluate/options.js";
import type { EvaluateResult } from "../core/jobs/evaluate/result.js";
import type { ScoreResult } from "../core/jobs/score/commit.js";
import { scoresFile } from "../core/jobs/score/plan.js";
import type { ScoreOptions } from "../core/jobs/score/score-options.js";
import { within } from "../core/jobs/store.js";
import {
  addressesIn,
  parseRequest,
  planRequest,
  READ_OPTIONS,
  type TableRequest,
  WRITE_OPTIONS,
} from "../core/jobs/table-jobs.js";
import { Workplace } from "../core/jobs/workplace.js";
import { isFolder, toAddress } from "./address.js";
import { withStore } from "./any-store.js";
import { runLocally } from "./local-runner.js";
import type { RunOptions } from "./progress.js";
import { inWorkFolder } from "./work-folder.js";

/** With absolute addresses, in which a folder to write to ends in a slash. */
async function withAddresses(given: TableRequest): Promise<TableRequest> {
  const named = addressesIn(given, [...READ_OPTIONS, ...WRITE_OPTIONS]);
  const request = { ...given, ...Object.fromEntries(named.map(([option, path]) => [option, toAddress(path)])) };
  const { command, output } = request;
  if (output !== undefined && (["evaluate", "split", "encode"].includes(command) || (await isFolder(output))))
    request.output = within(output, "");
  return request.command === "score" ? { ...request, output: scoresFile(request) } : request;
}

async function runTableJob<Result>(command: string, options: unknown, run: RunOptions): Promise<Result> {
  const request = await withAddresses(parseRequest(command, options));
  const { output = within(toAddress(tmpdir()), "") } = request;
  return withStore(async (store) => {
    if (run.stack !== undefined)
      return (await import("./cloud/table-job.js")).runInCloud(store, run.stack, request, run) as Result;
    const folder = output.endsWith("/") ? output : posix.dirname(output);
    return inWorkFolder(folder, `.fanwood-${command}-${keyOf(request.output ?? request).slice(0, 8)}`, async (work) => {
      const place = new Workplace(store);
      const done = await runLocally(store, work, (engine, from) => planRequest(place, engine, request, from), run);
      return fromJson<Result>(await store.read(resultAddress(done.job)));
    });
  });
}

/** Scores a table of any size into one file, in the input's row order. */
export function score(options: ScoreOptions, run: RunOptions = {}): Promise<ScoreResult> {
  return runTableJob("score", options, run);
}

/** Measures a model on labelled rows, or a column of scores against one of labels. */
export function evaluate(options: EvaluateOptions, run: RunOptions = {}): Promise<EvaluateResult> {
  return runTableJob("evaluate", options, run);
}

/** Runs one of the `data` commands. */
export function prepare<Command extends DataCommand>(
  command: Command,
  options: DataOptions<Command>,
  run: RunOptions = {},
): Promise<DataResult> {
  return runTableJob(command, options, run);
}
