import type { Command } from "commander";
import { DATA_SCHEMAS, type DataCommand, type DataOptions } from "../core/jobs/data/options.js";
import { evaluateSchema } from "../core/jobs/evaluate/options.js";
import { scoreSchema } from "../core/jobs/score/score-options.js";
import { evaluate, prepare, score } from "../platform/table-jobs.js";
import { addJobCommand } from "./run-command.js";
import { dataSummary, evaluationSummary, scoringSummary } from "./table-summaries.js";

const DATA_COMMANDS: Record<DataCommand, readonly [description: string, example: string]> = {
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

/** The commands that run on Score's graph. */
export function addTableCommands(program: Command): void {
  addJobCommand(program, {
    name: "score",
    description: "Score a table with a model.",
    schema: scoreSchema,
    example: "new.csv --model models/income --keep id --output scores.csv",
    job: score,
    summarize: scoringSummary,
  });
  addJobCommand(program, {
    name: "evaluate",
    description: "Measure a model, or a column of scores, against the labels.",
    schema: evaluateSchema,
    example: "test.csv --model models/income --output evaluations/income",
    job: evaluate,
    summarize: evaluationSummary,
  });
  const data = program.command("data").description("Sample, split, change or encode a table.");
  for (const name of Object.keys(DATA_COMMANDS) as DataCommand[]) {
    const [description, example] = DATA_COMMANDS[name];
    addJobCommand(data, {
      ...{ name, description, example, schema: DATA_SCHEMAS[name] },
      job: (options: DataOptions<DataCommand>, run) => prepare(name, options, run),
      summarize: dataSummary,
    });
  }
}
