#!/usr/bin/env node
import { Command, CommanderError } from "commander";
import type { ZodObject } from "zod";
import { PACKAGE_VERSION } from "../core/code-version.generated.js";
import { InputError } from "../core/errors.js";
import { estimateSchema, trainSchema } from "../core/jobs/options.js";
import { scoreSchema } from "../core/jobs/score/score-options.js";
import { estimate, score, train } from "../platform/jobs.js";
import { addFlags } from "./flags.js";
import { addModelCommands } from "./model-commands.js";
import { DEFAULT_STACK, Interrupted, runCommand } from "./run-command.js";
import { addStackCommands } from "./stack-commands.js";
import { estimateSummary, scoringSummary, trainingSummary } from "./summaries.js";
import { printable } from "./terminal.js";

const BAD_INPUT = 2;
const INTERRUPTED = 130;

const program = new Command("fanwood")
  .description("Train and score tree models, on local threads or on Step Functions and Lambda.")
  .version(PACKAGE_VERSION)
  .exitOverride();

function jobCommand(name: string, description: string, schema: ZodObject, example: string): Command {
  return addFlags(program.command(name).description(description), schema)
    .option("--cloud", "Use the deployed stack.")
    .option("--stack <name>", `The stack for --cloud. (default: ${DEFAULT_STACK})`)
    .option("--json", "Print the result as JSON.")
    .addHelpText("after", `\nExample:\n  fanwood ${name} ${example}`);
}

jobCommand(
  "train",
  "Train a model on a table.",
  trainSchema,
  "train.csv --label income --validation test.csv --output models/income",
).action((data, flags) => runCommand(train, data, flags, trainingSummary));
jobCommand(
  "score",
  "Score a table with a model.",
  scoreSchema,
  "new.csv --model models/income --keep id --output scores.csv",
).action((data, flags) => runCommand(score, data, flags, scoringSummary));
jobCommand(
  "estimate",
  "Estimate a training job's time and price in the cloud.",
  estimateSchema,
  "s3://bucket/train/ --label income --trees 35",
).action((data, flags) => runCommand(estimate, data, flags, estimateSummary));
addModelCommands(program);
addStackCommands(program);

program.parseAsync().catch((error: Error) => {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : BAD_INPUT;
  else {
    process.stderr.write(`fanwood: ${printable(process.env.FANWOOD_DEBUG ? String(error.stack) : error.message)}\n`);
    process.exitCode = error instanceof InputError ? BAD_INPUT : error instanceof Interrupted ? INTERRUPTED : 1;
  }
});
