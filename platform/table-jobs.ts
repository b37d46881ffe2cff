import { tmpdir } from "node:os";
import { posix } from "node:path";
import type * as z from "zod";
import { resultAddress } from "../core/jobs/cursor.js";
import { fromJson, keyOf } from "../core/jobs/envelope.js";
import type { EvaluateResult } from "../core/jobs/evaluate/result.js";
import type { SCHEMAS } from "../core/jobs/options/commands.js";
import type { PrepareCommand } from "../core/jobs/options/prepare.js";
import type { PrepareResult } from "../core/jobs/prepare/result.js";
import type { ScoreResult } from "../core/jobs/score/commit.js";
import { scoresFile } from "../core/jobs/score/plan.js";

import { within } from "../core/jobs/store.js";
import { parseRequest, planRequest, type TableRequest } from "../core/jobs/table-request.js";
import { Workplace } from "../core/jobs/workplace.js";
import { isFolder, toAddress, withAddresses } from "./address.js";
import { withStore } from "./any-store.js";
import { runLocally } from "./local-runner.js";
import { type WithTables, withTablesOnDisk } from "./memory-input.js";
import type { RunOptions } from "./run-options.js";
import { inWorkFolder } from "./work-folder.js";

export type ScoreOptions = WithTables<z.input<typeof SCHEMAS.score>>;
export type EvaluateOptions = WithTables<z.input<typeof SCHEMAS.evaluate>>;
export type PrepareOptions<Command extends PrepareCommand> = WithTables<z.input<(typeof SCHEMAS)[Command]>>;

/** With absolute addresses, in which a folder to write to ends in a slash. */
async function withFolders(given: TableRequest): Promise<TableRequest> {
  const request = withAddresses(given);
  const { command, output } = request;
  if (output !== undefined && (["evaluate", "split", "encode"].includes(command) || (await isFolder(output))))
    request.output = within(output, "");
  return request.command === "score" ? { ...request, output: scoresFile(request) } : request;
}

async function runOnFiles<Result>(command: string, options: unknown, run: RunOptions): Promise<Result> {
  const request = await withFolders(parseRequest(command, options));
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

function runTableJob<Result>(command: string, options: unknown, run: RunOptions): Promise<Result> {
  return withTablesOnDisk(options, run, (onDisk, own) => runOnFiles(command, onDisk, own));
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
export function prepare<Command extends PrepareCommand>(
  command: Command,
  options: PrepareOptions<Command>,
  run: RunOptions = {},
): Promise<PrepareResult> {
  return runTableJob(command, options, run);
}
