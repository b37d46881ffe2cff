import type { Command } from "commander";
import type { ZodObject } from "zod";
import type { Progress, RunOptions } from "../platform/progress.js";
import { addFlags } from "./flags.js";
import { ProgressDisplay, printable } from "./terminal.js";

export const DEFAULT_STACK = "Fanwood";

export interface CommonFlags {
  readonly json?: boolean;
  readonly cloud?: boolean;
  readonly stack?: string;
}

export function print<Result>(flags: CommonFlags, result: Result, summarize: (result: Result) => string): void {
  process.stdout.write(`${printable(flags.json ? JSON.stringify(result, null, 2) : summarize(result))}\n`);
}

/** The user pressed Ctrl-C. The message says what became of the job. */
export class Interrupted extends Error {}

function afterInterruption(
  last: Progress | undefined,
  executionArn: string | undefined,
  stack: string | undefined,
): string {
  if (executionArn !== undefined) {
    const target = `${executionArn.split(":").at(-1)}${stack === DEFAULT_STACK ? "" : ` --stack ${stack}`}`;
    return `The execution goes on. See it with \`fanwood status ${target}\`, or end it with \`fanwood stop ${target}\`.`;
  }
  return last?.type === "round"
    ? `Stopped after ${last.nodes === undefined ? "round" : "tree"} ${last.round}. Run the same command again to resume.`
    : "Stopped. Run the same command again to go on.";
}

/** Runs a job with progress on standard error, and prints its result. A second Ctrl-C ends the process at once. */
async function runCommand<Options, Result>(
  job: (options: Options, run: RunOptions) => Promise<Result>,
  data: string,
  { json, cloud, stack: named, ...options }: CommonFlags,
  summarize: (result: Result) => string,
): Promise<void> {
  const stack = named ?? (cloud ? DEFAULT_STACK : undefined);
  const display = new ProgressDisplay();
  const interruption = new AbortController();
  process.once("SIGINT", () => interruption.abort());
  let last: Progress | undefined;
  let executionArn: string | undefined;
  const onProgress = (progress: Progress): void => {
    last = progress;
    if (progress.type === "execution") ({ executionArn } = progress);
    display.show(progress);
  };
  try {
    const running = job({ ...options, data } as Options, { onProgress, stack, signal: interruption.signal });
    print({ json }, await running.finally(() => display.clear()), summarize);
  } catch (error) {
    throw interruption.signal.aborted ? new Interrupted(afterInterruption(last, executionArn, stack)) : error;
  }
}

interface JobCommand<Options, Result> {
  readonly name: string;
  readonly description: string;
  readonly schema: ZodObject;
  /** The arguments after the command's name. */
  readonly example: string;
  job(options: Options, run: RunOptions): Promise<Result>;
  summarize(result: Result): string;
}

export function addJobCommand<Options, Result>(parent: Command, command: JobCommand<Options, Result>): void {
  const { name, description, schema, example, job, summarize } = command;
  const called = `${parent.parent ? "fanwood " : ""}${parent.name()} ${name}`;
  const own = parent.command(name).description(description);
  // Describing all commands' options would add a twentieth of a second to each.
  (process.argv.includes(name) ? addFlags(own, schema) : own.argument("<data>"))
    .option("--cloud", "Use the deployed stack.")
    .option("--stack <name>", `The stack for --cloud. (default: ${DEFAULT_STACK})`)
    .option("--json", "Print the result as JSON.")
    .addHelpText("after", `\nExample:\n  ${called} ${example}`)
    .action((data, flags) => runCommand(job, data, flags, summarize));
}
