import type { RunOptions } from "../platform/progress.js";
import { ProgressDisplay, printable } from "./terminal.js";

export interface CommonFlags {
  readonly json?: boolean;
  readonly cloud?: boolean;
  readonly stack?: string;
}

export function print<Result>(flags: CommonFlags, result: Result, summarize: (result: Result) => string): void {
  process.stdout.write(`${printable(flags.json ? JSON.stringify(result, null, 2) : summarize(result))}\n`);
}

/** Runs a job with progress on standard error, and prints its result. */
export async function runCommand<Options, Result>(
  job: (options: Options, run: RunOptions) => Promise<Result>,
  data: string,
  { json, cloud, stack, ...options }: CommonFlags,
  summarize: (result: Result) => string,
): Promise<void> {
  const display = new ProgressDisplay();
  const run = { onProgress: display.show, stack: stack ?? (cloud ? "Fanwood" : undefined) };
  const result = await job({ ...options, data } as Options, run).finally(() => display.clear());
  print({ json }, result, summarize);
}
