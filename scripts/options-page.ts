import { type CommandName, type OptionGroup, optionGroups, SCHEMAS } from "../core/jobs/options/commands.js";
import { accepts, flagOf } from "../core/jobs/options/describe.js";
import { PREPARE_SCHEMAS } from "../core/jobs/options/prepare.js";

const INTRODUCTION = `# Options

The same names serve in the library, in an execution's input and in a JSON file for \`--options FILE\`. Flags override that file, and its
paths start from the working folder. On the command line, lists are comma-separated, and a switch alone is true.
\`--no-report\` is \`--report false\`, and so for every switch.

For completion and checks in an editor, name the command's JSON Schema in the file:

\`\`\`json
{ "$schema": "./node_modules/fanwood/dist/schemas/train.json", "data": "train.csv", "label": "income", "output": "models/income" }
\`\`\`

The options for dividing the work never change a result. \`npm run docs\` writes this page from the schema.
`;

function table(command: CommandName, { options }: OptionGroup): string {
  const shape: Record<string, { safeParse(value: unknown): { success: boolean } }> = SCHEMAS[command].shape;
  const rows = options.map(([name, rule]) => {
    const preset = rule.default === undefined || Array.isArray(rule.default) ? "" : rule.default;
    const isRequired = !shape[name].safeParse(undefined).success;
    return `| \`${name}\` | \`${flagOf(name)}\` | ${isRequired ? "required" : preset} | ${accepts(rule)} | ${rule.description} |`;
  });
  return ["| Option | Flag | Default | Accepts | |", "|---|---|---|---|---|", ...rows, ""].join("\n");
}

/** Groups stand once, under `train`. */
function section(command: CommandName): string {
  const [own, ...groups] = optionGroups(command);
  const heading = `## ${command in PREPARE_SCHEMAS ? "data " : ""}${command}\n`;
  if (command === "train")
    return [
      heading,
      table(command, own),
      ...groups.map((group) => `### ${group.title}\n\n${table(command, group)}`),
    ].join("\n");
  if (command === "estimate") {
    const options = own.options.filter(([name]) => !(name in SCHEMAS.train.shape));
    return [heading, "The options of `train`, with `output` optional, and:\n", table(command, { options })].join("\n");
  }
  const shared = groups.flatMap(({ title, options }) =>
    title === "Reading the table"
      ? "those for [reading the table](#reading-the-table)"
      : options.map(([name]) => `\`${name}\``),
  );
  return [
    heading,
    table(command, own),
    ...(shared.length > 0 ? [`As in \`train\`: ${shared.join(", ")}.\n`] : []),
  ].join("\n");
}

export function optionsPage(): string {
  return [INTRODUCTION, ...(Object.keys(SCHEMAS) as CommandName[]).map(section)].join("\n");
}
