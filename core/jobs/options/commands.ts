import * as z from "zod";
import { describeOptions, type JsonSchema } from "./describe.js";
import { evaluateSchema } from "./evaluate.js";
import { batchingShape, divisionShape, executionShape } from "./execution.js";
import { exportSchema } from "./export.js";
import { LEARNING_GROUPS } from "./learning.js";
import { PREPARE_SCHEMAS } from "./prepare.js";
import { readingShape } from "./reading.js";
import { scoreSchema } from "./score.js";
import { estimateSchema, trainSchema } from "./train.js";

/** The jobs that Score's graph runs. Its input names one as its `command`. */
export const TABLE_SCHEMAS = { score: scoreSchema, evaluate: evaluateSchema, ...PREPARE_SCHEMAS };

export const SCHEMAS = { train: trainSchema, ...TABLE_SCHEMAS, export: exportSchema, estimate: estimateSchema };

export type CommandName = keyof typeof SCHEMAS;

const GROUPS: Record<string, z.ZodRawShape> = {
  ...LEARNING_GROUPS,
  "Reading the table": readingShape,
  "Dividing the work": { ...executionShape, ...divisionShape, ...batchingShape },
};

export interface OptionGroup {
  /** None for the command's own options, which come first. */
  readonly title?: string;
  readonly options: readonly (readonly [name: string, rule: JsonSchema])[];
}

/** A command's options under headings, for people. */
export function optionGroups(command: CommandName): OptionGroup[] {
  const schema: z.ZodObject = SCHEMAS[command];
  const options = describeOptions(schema);
  const titleOf = (name: string): string | undefined =>
    Object.keys(GROUPS).find((title) => GROUPS[title][name] === schema.shape[name]);
  return [undefined, ...Object.keys(GROUPS)]
    .map((title) => ({ title, options: options.filter(([name]) => titleOf(name) === title) }))
    .filter((group) => group.options.length > 0);
}

/** For editors: what an options file or an execution's input may hold. It requires nothing, since flags may add the rest. */
export function jsonSchemaOf(command: CommandName): JsonSchema {
  const { required: _required, ...schema } = z.toJSONSchema(SCHEMAS[command], { io: "input", target: "draft-7" });
  const naming = command in TABLE_SCHEMAS && { command: { const: command } };
  return {
    ...schema,
    title: `The options of Fanwood's ${command}`,
    properties: { $schema: { type: "string" }, ...naming, ...schema.properties },
  };
}
