#!/usr/bin/env node
import { Command, CommanderError } from "commander";
import { PACKAGE_VERSION } from "../core/code-version.generated.js";
import { InputError } from "../core/errors.js";
import { scoreSchema, trainSchema } from "../core/jobs/options.js";
import { score, train } from "../platform/jobs.js";
import { addFlags } from "./flags.js";
import { runCommand } from "./run-command.js";
import { scoringSummary, trainingSummary } from "./summaries.js";
import { printable } from "./terminal.js";

const BAD_INPUT = 2;

const program = new Command("fanwood")
  .description("Train and score tree models, on local threads or on Step Functions and Lambda.")
  .version(PACKAGE_VERSION)
  .exitOverride();

addFlags(program.command("train").description("Train a model on a table."), trainSchema)
  .option("--cloud", "Run on the deployed stack, and follow the execution.")
  .option("--stack <name>", "The stack for --cloud. (default: Fanwood)")
  .option("--json", "Print the result as JSON.")
  .addHelpText(
    "after",
    "\nExample:\n  fanwood train train.csv --label income --validation test.csv --output models/income",
  )
  .action((data, flags) => runCommand(train, data, flags, trainingSummary));

addFlags(program.command("score").description("Score a table with a model."), scoreSchema)
  .option("--json", "Print the result as JSON.")
  .addHelpText("after", "\nExample:\n  fanwood score new.csv --model models/income --keep id --output scores.csv")
  .action((data, flags) => runCommand(score, data, flags, scoringSummary));

program.parseAsync().catch((error: Error) => {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : BAD_INPUT;
  else {
    process.stderr.write(`fanwood: ${printable(process.env.FANWOOD_DEBUG ? String(error.stack) : error.message)}\n`);
    process.exitCode = error instanceof InputError ? BAD_INPUT : 1;
  }
});
