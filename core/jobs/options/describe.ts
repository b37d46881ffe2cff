import * as z from "zod";

export type JsonSchema = z.core.JSONSchema.JSONSchema;

/** Each option of a job, as JSON Schema. */
export function describeOptions(schema: z.ZodObject): [name: string, rule: JsonSchema][] {
  return Object.entries(z.toJSONSchema(schema, { io: "input" }).properties as Record<string, JsonSchema>);
}

/** What an option accepts, in words. */
export function accepts(rule: JsonSchema): string {
  if (rule.anyOf) return rule.anyOf.map(accepts).join(" or ");
  if (rule.const !== undefined || rule.enum)
    return (rule.enum ?? [rule.const])
      .map((value) => (/^\w+$/.test(String(value)) ? value : `"${value}"`))
      .join(" or ");
  if (rule.type === "array")
    return (rule.items as JsonSchema).enum ? `a list of ${accepts(rule.items as JsonSchema)}` : "a list of names";
  if (rule.type === "object") return "name=number pairs (in JSON, an object)";
  if (rule.type === "boolean") return "true or false";
  if (rule.type !== "number" && rule.type !== "integer") return "text";
  const from = rule.minimum === undefined ? `above ${rule.exclusiveMinimum} and` : `from ${rule.minimum}`;
  const to =
    rule.maximum === undefined
      ? `below ${rule.exclusiveMaximum}`
      : `${rule.minimum === undefined ? "up " : ""}to ${rule.maximum}`;
  return `${rule.type === "integer" ? "a whole number" : "a number"} ${from} ${to}`;
}

export function flagOf(option: string): string {
  return option === "data" ? "DATA" : `--${option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}
