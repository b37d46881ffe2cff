import * as z from "zod";
import { OUTPUT_FORMATS } from "../../table/output-table.js";
import { executionShape } from "./execution.js";
import { readingShape } from "./reading.js";
import { trainSchema } from "./train.js";
import { names, text } from "./values.js";

export const scoringShape = {
  threshold: z
    .number()
    .min(0)
    .max(1)
    .optional()
    .describe("The least probability at which the positive class is predicted. Without it, the likeliest class is."),
  positive: text.optional().describe("The class that the threshold is about. Of two, the default is the second."),
  margins: z.boolean().default(false).describe("Adds the raw margins."),
  leaves: z.boolean().default(false).describe("Adds the leaf of each tree."),
  contributions: z.boolean().default(false).describe("Adds each feature's TreeSHAP contribution to the margin."),
};

export const scoreSchema = z.strictObject({
  data: trainSchema.shape.data,
  model: text.describe("A model's folder, or its model.json."),
  output: text.describe("The file for the scores, or a folder for scores.csv."),
  keep: names.describe("Columns to copy in front of the scores."),
  outputFormat: z
    .enum(OUTPUT_FORMATS)
    .optional()
    .describe("By default the one that the output's name ends in, or csv."),
  escapeFormulas: z.boolean().default(true).describe("Puts an apostrophe before cells that a spreadsheet would run."),
  ...scoringShape,
  ...readingShape,
  ...executionShape,
});

export type ScoreJob = z.output<typeof scoreSchema>;
