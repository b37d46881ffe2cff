import { isDeepStrictEqual } from "node:util";
import type * as z from "zod";
import { InputError } from "../../errors.js";
import { suggest } from "../../suggest.js";
import { accepts, describeOptions, flagOf } from "./describe.js";

export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** Checks a job and fills in its defaults. `$schema` is for editors, and is passed over. */
export function parseOptions<Schema extends z.ZodObject>(schema: Schema, input: unknown): z.output<Schema> {
  if (!isObject(input)) throw new InputError("The options must be a JSON object.");
  const { $schema: _forEditors, ...options } = input;
  const parsed = schema.safeParse(options);
  if (parsed.success) return parsed.data;
  const { issues } = parsed.error;
  for (const issue of issues) {
    if (issue.code !== "unrecognized_keys" || issue.path.length > 0) continue;
    throw new InputError(
      `Unknown option ${JSON.stringify(issue.keys[0])}.${suggest(issue.keys[0], Object.keys(schema.shape))}`,
    );
  }
  const [[name, rule]] = describeOptions(schema).filter(([each]) => each === issues[0].path[0]);
  const given = options[name];
  if (given === undefined) throw new InputError(`Option ${name} (${flagOf(name)}) is required. ${rule.description}`);
  const shown = typeof given === "number" || typeof given === "bigint" ? String(given) : JSON.stringify(given);
  throw new InputError(`Option ${name} (${flagOf(name)}) must be ${accepts(rule)}, not ${shown?.slice(0, 80)}.`);
}

/** What is left to say of a checked job. A stack of an earlier version then meets only the options that were used. */
export function withoutDefaults(schema: z.ZodObject, job: object): Record<string, unknown> {
  const presetOf = (name: string): unknown => schema.shape[name]?.safeParse(undefined).data;
  return Object.fromEntries(Object.entries(job).filter(([name, value]) => !isDeepStrictEqual(value, presetOf(name))));
}
