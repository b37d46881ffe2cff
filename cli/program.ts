import { Command } from "commander";
import { PACKAGE_VERSION } from "../core/code-version.generated.js";
import { count } from "../core/errors.js";
import type { ExportResult } from "../core/jobs/export.js";
import type { ExportOptions } from "../core/jobs/options/export.js";
import type { PrepareCommand } from "../core/jobs/options/prepare.js";
import { exportModel } from "../platform/models.js";
import type { RunOptions } from "../platform/run-options.js";
import { evaluate, type PrepareOptions, prepare, score } from "../platform/table-jobs.js";
import { estimate, train } from "../platform/train.js";
import { addInspectCommand } from "./inspect-command.js";
import { addJobCommand, type JobCommand } from "./job-command.js";
import { addStackCommands } from "./stack-commands.js";
import { estimateSummary, trainingSummary } from "./summaries.js";
import { dataSummary, evaluationSummary, scoringSummary } from "./table-summaries.js";
import { printable } from "./terminal.js";

const FIRST_STEPS = `
Examples:
  fanwood train train.csv --label income --output models/income
  fanwood score new.csv --model models/income --output scores.csv
  fanwood train --help`;

const DATA_COMMANDS: Record<PrepareCommand, readonly [description: string, example: string]> = {
  sample: ["Keep a share of the rows.", "all.csv --fraction 0.1 --output tenth.csv"],
  split: ["Divide the rows into train and test.", "all.csv --fraction 0.8 --stratify --label income --output parts/"],
  binarize: ["Turn a label into 0 and 1 at a threshold.", "cars.csv --label mpg --threshold 25 --output thrifty.csv"],
  weight: [
    "Append sample_weight by steps of the label.",
    "cars.csv --label mpg --steps steps.txt --output weighted.csv",
  ],
  scale: ["Scale numeric columns.", "train.csv --label income --method standard --output scaled.csv"],
  resample: [
    "Repeat the cases until they reach a prevalence.",
    "study.csv --label sick --positive yes --prevalence 0.2 --output resampled.csv",
  ],
  encode: ["Save a table as bins, which train reads without parsing.", "train.csv --label income --output encoded/"],
};

async function exportWithNotes(options: ExportOptions, { onProgress }: RunOptions): Promise<ExportResult> {
  const result = await exportModel(options);
  for (const message of result.warnings) onProgress?.({ type: "note", message });
  return result;
}

/** Only the commands that are `wanted` get their jobs' flags. All of them would add a twentieth of a second to each run. */
export function createProgram(wanted: (name: string) => boolean): Command {
  const program = new Command("fanwood")
    .description("Train and score tree models, on local threads or on Step Functions and Lambda.")
    .version(PACKAGE_VERSION)
    .addHelpText("after", FIRST_STEPS)
    .configureHelp({ subcommandTerm: (command) => command.name() })
    .configureOutput({ outputError: (text, write) => write(printable(text.replace(/^error:/, "fanwood:"))) })
    .exitOverride();
  const add = <Options, Result>(parent: Command, command: JobCommand<Options, Result>): void =>
    addJobCommand(parent, command, wanted(command.name));

  add(program, {
    name: "train",
    description: "Train a model on a table.",
    examples: [
      "train.csv --label income --validation test.csv --output models/income",
      "train.csv --label income --algorithm forest --trees 500 --output models/forest",
      "--options job.json --cloud",
    ],
    job: train,
    summarize: trainingSummary,
  });
  add(program, {
    name: "score",
    description: "Score a table with a model.",
    examples: ["new.csv --model models/income --keep id --output scores.csv"],
    job: score,
    summarize: scoringSummary,
  });
  add(program, {
    name: "evaluate",
    description: "Measure a model, or a column of scores, against the labels.",
    examples: [
      "test.csv --model models/income --output evaluations/income",
      "scores.csv --score probability_yes --label churned --json",
    ],
    job: evaluate,
    summarize: evaluationSummary,
  });
  addInspectCommand(program);
  add(program, {
    name: "export",
    description: "Write a model for XGBoost or ONNX, or draw its trees.",
    examples: ["--model models/income --format onnx --output income.onnx"],
    isLocal: true,
    resumes: false,
    job: exportWithNotes,
    summarize: ({ trees, output }) => `Wrote ${count(trees, "tree")} to ${output}`,
  });
  const data = program
    .command("data")
    .description("Sample, split, change or encode a table.")
    .addHelpText("after", `\nExample:\n  fanwood data split ${DATA_COMMANDS.split[1]}`);
  for (const name of Object.keys(DATA_COMMANDS) as PrepareCommand[]) {
    const [description, example] = DATA_COMMANDS[name];
    const job = (options: PrepareOptions<PrepareCommand>, run: RunOptions): ReturnType<typeof prepare> =>
      prepare(name, options, run);
    add(data, { name, description, examples: [example], job, summarize: dataSummary });
  }
  add(program, {
    name: "estimate",
    description: "Estimate a training job's time and price in the cloud.",
    examples: ["s3://bucket/train/ --label income --trees 35"],
    resumes: false,
    job: estimate,
    summarize: estimateSummary,
  });
  addStackCommands(program);
  return program;
}
