import { type Command, Option } from "commander";
import type { ZodObject } from "zod";
import { describeOptions, flagOf } from "../core/jobs/options.js";

type Rule = ReturnType<typeof describeOptions>[number][1];

const isNumeric = (rule: Rule): boolean =>
  rule.type === "number" || rule.type === "integer" || (rule.anyOf?.some(isNumeric) ?? false);

const takesPairs = (rule: Rule): boolean => rule.type === "object" || (rule.anyOf?.some(takesPairs) ?? false);

/** A name that holds a comma goes in double quotes. */
function splitList(text: string): string[] {
  return Array.from(
    `${text},`.matchAll(/\s*"((?:[^"]|"")*)"\s*,|([^,]*),/g),
    ([, quoted, bare]) => quoted?.replaceAll('""', '"') ?? bare.trim(),
  );
}

/** Text that is not of the option's type stays text, so that the schema can quote it back. */
function fromText(rule: Rule, text: string, earlier: unknown): unknown {
  if (rule.type === "array") return [...((earlier as string[]) ?? []), ...splitList(text)];
  if (takesPairs(rule) && text.includes("=")) {
    const pairs = splitList(text).map((pair) => [
      pair.slice(0, pair.lastIndexOf("=")),
      fromText({ type: "number" }, pair.slice(pair.lastIndexOf("=") + 1), undefined),
    ]);
    return { ...(earlier as object), ...Object.fromEntries(pairs) };
  }
  if (rule.type === "boolean" && /^(true|false)$/.test(text)) return text === "true";
  return isNumeric(rule) && text.trim() !== "" && !Number.isNaN(Number(text)) ? Number(text) : text;
}

function placeholderOf(rule: Rule): string {
  if (rule.type === "array") return "a,b";
  if (takesPairs(rule)) return "a=1,b=2";
  return rule.enum?.join("|") ?? (isNumeric(rule) ? "number" : "text");
}

const switches = new Set<string>();

/** A switch alone is true. It takes the next argument only if that is true or false, so DATA may follow it. */
export function withBareFlags(args: readonly string[]): string[] {
  return args.map((arg, at) => (switches.has(arg) && !/^(true|false)$/.test(args[at + 1]) ? `${arg}=true` : arg));
}

/** Gives a command one flag for each option of a job. `data` is its argument. */
export function addFlags(command: Command, schema: ZodObject): Command {
  for (const [name, rule] of describeOptions(schema)) {
    if (name === "data") command.argument("<data>", rule.description);
    else {
      const preset = rule.default === undefined || Array.isArray(rule.default) ? "" : ` (default: ${rule.default})`;
      const value = rule.type === "boolean" ? "[true|false]" : `<${placeholderOf(rule)}>`;
      if (rule.type === "boolean") switches.add(flagOf(name));
      const option = new Option(`${flagOf(name)} ${value}`, `${rule.description}${preset}`);
      command.addOption(option.argParser((text, earlier) => fromText(rule, text, earlier)));
    }
  }
  return command;
}
