import { type Command, InvalidArgumentError, Option } from "commander";
import { count, quote, quoteList } from "../core/errors.js";
import { type Inspection, inspect } from "../platform/models.js";
import { alignedLines, print, shortNumber } from "./terminal.js";

function modelSummary({
  algorithm,
  task,
  objective,
  label,
  classes,
  trees,
  nodes,
  leaves,
  depth,
  features,
  featureSets,
}: Inspection): string {
  const spread = ({ least, mean, most }: typeof depth): string => `${least} to ${most}, ${mean.toFixed(1)} on average`;
  const table = [
    ["Feature", "Type", "Splits", "Mean gain", "Total gain"],
    ...features.map(({ name, type, categories, splits, meanGain, totalGain }) => [
      name,
      categories === undefined ? type : count(categories, "category", "categories"),
      String(splits),
      shortNumber(meanGain),
      shortNumber(totalGain),
    ]),
  ];
  const sets = featureSets?.map((set) => [
    set.features.join(", "),
    shortNumber(set.totalGain),
    `${(100 * set.share).toFixed(1)}%`,
  ]);
  return [
    `Predicts: ${quote(label)}, by ${task}${classes ? ` into ${quoteList(classes)}` : ""} (${algorithm}, ${objective})`,
    `Trees:    ${count(trees, "tree")} of ${count(nodes, "node")} in all`,
    `Leaves:   ${spread(leaves)}`,
    `Depth:    ${spread(depth)}`,
    "",
    ...alignedLines(table, 2),
    ...(sets ? ["", ...alignedLines([["Features along a path", "Total gain", "Of the greatest"], ...sets])] : []),
  ].join("\n");
}

function parseCount(text: string): number {
  if (/^\d+$/.test(text)) return Number(text);
  throw new InvalidArgumentError("It must be a whole number.");
}

export function addInspectCommand(program: Command): void {
  program
    .command("inspect")
    .description("Show a model's schema, its features' importance and the sizes of its trees.")
    .requiredOption("--model <path>", "A model's folder, or its model.json.")
    .addOption(
      new Option("--feature-sets [number]", "Also rank the sets of features that meet along paths.")
        .preset("20")
        .argParser(parseCount),
    )
    .option("--json", "Print the result as JSON.")
    .addHelpText("after", "\nExample:\n  fanwood inspect --model models/income --feature-sets 10")
    .action(async (flags) => print(flags, await inspect(flags.model, flags.featureSets), modelSummary));
}
