#!/usr/bin/env node
import { Command, CommanderError } from "commander";
import { PACKAGE_VERSION } from "../core/code-version.generated.js";
import { InputError } from "../core/errors.js";
import { estimateSchema, trainSchema } from "../core/jobs/options.js";
import { estimate, train } from "../platform/jobs.js";
import { withBareFlags } from "./flags.js";
import { addModelCommands } from "./model-commands.js";
import { addJobCommand, Interrupted } from "./run-command.js";
import { addStackCommands } from "./stack-commands.js";
import { estimateSummary, trainingSummary } from "./summaries.js";
import { addTableCommands } from "./table-commands.js";
import { printable } from "./terminal.js";

const BAD_INPUT = 2;
const INTERRUPTED = 130;

const program = new Command("fanwood")
  .description("Train and score tree models, on local threads or on Step Functions and Lambda.")
  .version(PACKAGE_VERSION)
  .exitOverride();

addJobCommand(program, {
  name: "train",
  description: "Train a model on a table.",
  schema: trainSchema,
  example: "train.csv --label income --validation test.csv --output models/income",
  job: train,
  summarize: trainingSummary,
});
addTableCommands(program);
addJobCommand(program, {
  name: "estimate",
  description: "Estimate a training job's time and price in the cloud.",
  schema: estimateSchema,
  example: "s3://bucket/train/ --label income --trees 35",
  job: estimate,
  summarize: estimateSummary,
});
addModelCommands(program);
addStackCommands(program);

program.parseAsync(withBareFlags(process.argv)).catch((error: Error) => {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : BAD_INPUT;
  else {
    process.stderr.write(`fanwood: ${printable(process.env.FANWOOD_DEBUG ? String(error.stack) : error.message)}\n`);
    process.exitCode = error instanceof InputError ? BAD_INPUT : error instanceof Interrupted ? INTERRUPTED : 1;
  }
});
