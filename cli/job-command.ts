import type { Command } from "commander";
import type { CommandName } from "../core/jobs/options/commands.js";
import { DEFAULT_STACK } from "../platform/cloud/outputs.js";
import type { Progress, RunOptions } from "../platform/run-options.js";
import { addFlags } from "./flags.js";
import { readOptionsFile } from "./options-file.js";
import { ProgressDisplay } from "./progress-display.js";
import { print } from "./terminal.js";

/** A command that runs a function of the library on the options of a schema. */
export interface JobCommand<Options, Result> {
  readonly name: CommandName;
  readonly description: string;
  /** The arguments after the command's name. */
  readonly examples: readonly string[];
  /** It has no `--cloud`. */
  readonly isLocal?: boolean;
  /** If not, Ctrl-C ends the process at once. */
  readonly resumes?: boolean;
  job(options: Options, run: RunOptions): Promise<Result>;
  summarize(result: Result): string;
}

interface CommonFlags {
  readonly json?: boolean;
  readonly cloud?: boolean;
  readonly stack?: string;
  readonly options?: string;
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
  { job, summarize, resumes = true }: JobCommand<Options, Result>,
  data: string | undefined,
  { json, cloud, stack: named, options: file, ...flags }: CommonFlags,
): Promise<void> {
  const options = {
    ...(file !== undefined && (await readOptionsFile(file))),
    ...flags,
    ...(data !== undefined && { data }),
  };
  const stack = named ?? (cloud ? DEFAULT_STACK : undefined);
  const display = new ProgressDisplay();
  const interruption = new AbortController();
  if (resumes) process.once("SIGINT", () => interruption.abort());
  let last: Progress | undefined;
  let executionArn: string | undefined;
  const onProgress = (progress: Progress): void => {
    last = progress;
    if (progress.type === "execution") ({ executionArn } = progress);
    display.show(progress);
  };
  try {
    const running = job(options as Options, { onProgress, stack, signal: interruption.signal });
    print({ json }, await running.finally(() => display.clear()), summarize);
  } catch (error) {
    throw interruption.signal.aborted ? new Interrupted(afterInterruption(last, executionArn, stack)) : error;
  }
}

export function addJobCommand<Options, Result>(
  parent: Command,
  command: JobCommand<Options, Result>,
  withFlags: boolean,
): void {
  const { name, description, examples, isLocal } = command;
  const called = `${parent.parent ? "fanwood " : ""}${parent.name()} ${name}`;
  const own = parent.command(name).description(description);
  if (withFlags) addFlags(own, name);
  own.option("--options <path>", "A JSON file of options, as in an execution's input. Flags override it.");
  if (!isLocal)
    own
      .option("--cloud", "Use the deployed stack.")
      .option("--stack <name>", `As --cloud, on another stack than ${DEFAULT_STACK}. STACK/ID if it holds several.`);
  own
    .option("--json", "Print the result as JSON.")
    .addHelpText(
      "after",
      `\nExample${examples.length > 1 ? "s" : ""}:${examples.map((each) => `\n  ${called} ${each}`).join("")}`,
    )
    .action(() => runCommand(command, own.args.at(0), own.opts()));
}
