import * as z from "zod";
import { executionShape } from "./execution.js";
import { learningShape } from "./learning.js";
import { readingShape } from "./reading.js";
import { trainSchema } from "./train.js";
import { names, text } from "./values.js";

const { data, weight, categorical, ignore, label } = trainSchema.shape;
const { seed, task, maxBins, nodeQuantiles, binning, maxCategories, binSampleRows } = learningShape;
const output = text.describe("The file to write. It is like the input, unless its name asks for another format.");
const common = { ...readingShape, ...executionShape };
const drawing = {
  stratify: z.boolean().default(false).describe("Gives each class of the label that share."),
  label: text.optional().describe("The column of classes to stratify by."),
  seed,
};

export const PREPARE_SCHEMAS = {
  sample: z.strictObject({
    data,
    output,
    fraction: z.number().gt(0).max(1).describe("The share of the rows to keep."),
    ...drawing,
    ...common,
  }),
  split: z.strictObject({
    data,
    output: text.describe("The folder for the two files, train and test."),
    fraction: z.number().gt(0).lt(1).default(0.8).describe("The share of the rows for train."),
    ...drawing,
    ...common,
  }),
  binarize: z.strictObject({
    data,
    output,
    label,
    threshold: z.number().describe("A label becomes 1 from here up, and otherwise 0."),
    ...common,
  }),
  weight: z.strictObject({
    data,
    output,
    label,
    steps: text.describe(
      "A file with a number on each line: a weight, a threshold of the label, the next weight, and so on.",
    ),
    headerOutput: text.optional().describe("Where the extended header file goes. The default is beside the output."),
    ...common,
  }),
  scale: z.strictObject({
    data,
    output,
    method: z
      .enum(["range", "standard"])
      .optional()
      .describe("range, the default, gives 0 to 1. standard gives a mean of 0 and a deviation of 1."),
    columns: names.describe("The columns to scale. The default is all that hold numbers."),
    label: text.optional().describe("A column to leave as it is."),
    ignore: names.describe("Further columns to leave as they are."),
    parameters: text.optional().describe("A file of saved parameters to apply."),
    parametersOutput: text.optional().describe("Where the parameters are saved. The default is beside the output."),
    ...common,
  }),
  resample: z.strictObject({
    data,
    output,
    label,
    positive: text.describe("The label of the cases. All other rows are controls."),
    prevalence: z.number().gt(0).lt(1).describe("The least share of cases in the output."),
    ...common,
  }),
  encode: z.strictObject({
    data,
    output: text.describe("The folder for the encoded data."),
    ...{ label, weight, categorical, ignore, task },
    ...{ maxBins, nodeQuantiles, binning, maxCategories, binSampleRows, seed },
    dictionaries: text.optional().describe("An earlier output, whose columns, dictionaries and cuts are applied."),
    dictionariesOnly: z.boolean().default(false).describe("Saves the dictionaries and cuts without the rows."),
    ...common,
  }),
};

type Schemas = typeof PREPARE_SCHEMAS;
export type PrepareCommand = keyof Schemas;
export type PrepareJob<Command extends PrepareCommand> = z.output<Schemas[Command]>;

/** The commands that write a changed copy of the table. */
export type CopyCommand = Exclude<PrepareCommand, "encode">;
export type CopyJob = { [Command in CopyCommand]: PrepareJob<Command> & { readonly command: Command } }[CopyCommand];
