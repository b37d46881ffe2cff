import * as z from "zod";
import { scoreSchema } from "./score.js";
import { text, whole } from "./values.js";

export const exportSchema = z.strictObject({
  model: scoreSchema.shape.model,
  format: z
    .enum(["xgboost", "onnx", "text", "dot"])
    .describe("XGBoost's JSON, ONNX, indented text, or Graphviz's DOT."),
  output: text.describe("The file to write."),
  tree: whole(0, 2 ** 31)
    .optional()
    .describe("In text and dot: only this tree, counted from 0."),
  maxDepth: whole(0, 2 ** 31)
    .optional()
    .describe("In text and dot: nothing below this depth."),
});

export type ExportOptions = z.input<typeof exportSchema>;
export type ExportJob = z.output<typeof exportSchema>;
