import type { ZodObject } from "zod";
import { exportSchema } from "../core/jobs/export-options.js";
import { accepts, describeOptions, flagOf, trainSchema } from "../core/jobs/options.js";
import { scoreSchema } from "../core/jobs/score/score-options.js";

function section(title: string, schema: ZodObject): string {
  const rows = describeOptions(schema).map(([name, rule]) => {
    const required = !schema.shape[name].safeParse(undefined).success;
    const preset = required
      ? "required"
      : rule.default === undefined || Array.isArray(rule.default)
        ? ""
        : rule.default;
    return `| \`${name}\` | \`${name === "data" ? "DATA" : flagOf(name)}\` | ${preset} | ${accepts(rule)} | ${rule.description} |`;
  });
  return [`## ${title}`, "", "| Option | Flag | Default | Accepts | |", "|---|---|---|---|---|", ...rows, ""].join(
    "\n",
  );
}

export function optionsPage(): string {
  const introduction = `# Options

The same names serve in the library and in an execution's input. On the command line, lists are comma-separated.
The options from \`partitions\` on never change a result. \`npm run docs\` writes this page from the schema.
`;
  const estimate =
    "## estimate\n\nThe options of `train`, with `output` optional, and `lanes` and `laneMemory` as in the construct.\n";
  return [
    introduction,
    section("train", trainSchema),
    section("score", scoreSchema),
    section("export", exportSchema),
    estimate,
  ].join("\n");
}
