import type { ZodObject } from "zod";
import { DATA_SCHEMAS } from "../core/jobs/data/options.js";
import { evaluateSchema } from "../core/jobs/evaluate/options.js";
import { exportSchema } from "../core/jobs/export-options.js";
import { accepts, describeOptions, executionShape, flagOf, readingShape, trainSchema } from "../core/jobs/options.js";
import { scoreSchema } from "../core/jobs/score/score-options.js";

const SHARED = { ...readingShape, ...executionShape };

function section(title: string, schema: ZodObject, isShared = false): string {
  const own = describeOptions(schema).filter(([name]) => name in SHARED === isShared);
  const rows = own.map(([name, rule]) => {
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
A switch alone is true.
\`partitions\`, \`threads\`, \`memory\` and the options of \`train\` from \`parallel\` on never change a result.
 \`npm run docs\` writes this page from the schema.
`;
  const estimate =
    "## estimate\n\nThe options of `train`, with `output` optional, and `lanes` and `laneMemory` as in the construct.\n";
  return [
    introduction,
    section("train", trainSchema),
    section("score", scoreSchema),
    section("evaluate", evaluateSchema),
    ...Object.entries(DATA_SCHEMAS).map(([name, schema]) => section(`data ${name}`, schema)),
    section("export", exportSchema),
    estimate,
    section("Every command that reads a table", trainSchema, true),
  ].join("\n");
}
