import * as z from "zod";
import { executionShape } from "./execution.js";
import { learningShape } from "./learning.js";
import { readingShape } from "./reading.js";
import { trainSchema } from "./train.js";
import { text, whole } from "./values.js";

export const evaluateSchema = z.strictObject({
  data: trainSchema.shape.data,
  model: text.optional().describe("A model's folder, or its model.json, to score the rows with."),
  score: text.optional().describe("In place of a model: the column that holds the scores."),
  label: text.optional().describe("The column of true values. The default is the model's."),
  weight: trainSchema.shape.weight,
  task: learningShape.task.describe("auto is the model's task, or else classification for a text or two-valued label."),
  positive: text.optional().describe("The positive class. Of many, it is evaluated against the rest."),
  threshold: z.number().optional().describe("The least score that counts as positive. The default is 0.5."),
  output: text.optional().describe("A folder for the figures, the report, the curves and a sample of the scores."),
  sampleRows: whole(0, 100_000).default(10_000).describe("About how many rows that sample has."),
  seed: learningShape.seed.describe("Decides the sample."),
  ...readingShape,
  ...executionShape,
});

export type EvaluateJob = z.output<typeof evaluateSchema>;
