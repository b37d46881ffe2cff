import { readFileSync } from "node:fs";
import type { Command } from "commander";
import type { ZodObject } from "zod";
import { createProgram } from "../../cli/program.js";
import { SCHEMAS } from "../../core/jobs/options/commands.js";
import { accepts, describeOptions } from "../../core/jobs/options/describe.js";
import { STACK_OUTPUTS } from "../../platform/cloud/outputs.js";
import { Facts } from "./record.js";
import { addTypeFacts } from "./type-facts.js";

function addCommand(facts: Facts, command: Command, called: string): void {
  const words = command.registeredArguments.map((argument) => argument.name());
  const flags = command.options.map(({ long }) => String(long));
  facts.add(`${called} takes`, ...words, ...flags, ...command.commands.map((each) => each.name()));
  for (const each of command.commands) addCommand(facts, each, `${called} ${each.name()}`);
}

function addOptions(facts: Facts, command: string, schema: ZodObject): void {
  const options = describeOptions(schema);
  const required = options.map(([name]) => name).filter((name) => !schema.shape[name].safeParse(undefined).success);
  facts.add(`${command} input needs`, required.sort().join(", "));
  for (const [name, rule] of options)
    facts.add(
      `${command} input ${name}`,
      ...accepts(rule).split(" or "),
      `by default ${JSON.stringify(rule.default) ?? "unset"}`,
    );
}

/** The public interface of the code as it is. Its types are read from the build. */
export function currentInterface(): Facts {
  const facts = new Facts();
  const { name, bin, exports } = JSON.parse(readFileSync("package.json", "utf8"));
  facts.add("package", ...Object.keys(exports), ...Object.keys(bin));
  const typed = Object.entries<{ types?: string }>(exports).flatMap(([path, { types }]) =>
    types ? [[name + path.slice(1), types]] : [],
  );
  addTypeFacts(facts, { ...Object.fromEntries(typed), "JSON without a function": "scripts/interface/printed.ts" });
  addCommand(
    facts,
    createProgram(() => true),
    name,
  );
  for (const [command, schema] of Object.entries(SCHEMAS)) addOptions(facts, command, schema);
  for (const [output, description] of Object.entries(STACK_OUTPUTS)) facts.add(`stack output ${output}`, description);
  return facts;
}
