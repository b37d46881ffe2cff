import { type Command, Option } from "commander";
import { ADDRESS_OPTIONS } from "../core/jobs/options/addresses.js";
import { type CommandName, optionGroups } from "../core/jobs/options/commands.js";
import { flagOf, type JsonSchema as Rule } from "../core/jobs/options/describe.js";

const COLUMNS = ["label", "weight", "score"];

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

function placeholderOf(name: string, rule: Rule): string {
  if (ADDRESS_OPTIONS.includes(name)) return "path";
  if (COLUMNS.includes(name)) return "column";
  if (rule.type === "array") return "a,b";
  if (takesPairs(rule)) return "a=1,b=2";
  return rule.enum ? "choice" : isNumeric(rule) ? "number" : "text";
}

const switches = new Set<string>();

/** A switch alone is true, and false after `no-`. It takes the next argument only if that is true or false, so DATA may follow it. */
export function withBareFlags(args: readonly string[]): string[] {
  return args.map((arg, at) => {
    const flag = arg.replace(/^--no-/, "--");
    if (!switches.has(flag)) return arg;
    if (flag !== arg) return `${flag}=false`;
    return /^(true|false)$/.test(args[at + 1]) ? arg : `${flag}=true`;
  });
}

function flagFor(name: string, rule: Rule): Option {
  const choices = (rule.items as Rule | undefined)?.enum ?? rule.enum;
  const preset = rule.default === undefined || Array.isArray(rule.default) ? "" : ` (default: ${rule.default})`;
  const value = rule.type === "boolean" ? "[true|false]" : `<${placeholderOf(name, rule)}>`;
  if (rule.type === "boolean") switches.add(flagOf(name));
  const help = `${rule.description}${choices ? ` (${choices.join(" | ")})` : ""}${preset}`;
  return new Option(`${flagOf(name)} ${value}`, help).argParser((text, earlier) => fromText(rule, text, earlier));
}

/** Gives a command one flag for each option of its job. `data` is its argument. */
export function addFlags(command: Command, job: CommandName): void {
  for (const { title = "Options", options } of optionGroups(job))
    for (const [name, rule] of options) {
      if (name === "data") command.argument("[DATA]", rule.description);
      else command.addOption(flagFor(name, rule).helpGroup(`${title}:`));
    }
}
