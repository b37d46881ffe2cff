import type { Command } from "commander";
import { count, quote, quoteList } from "../core/errors.js";
import { exportSchema } from "../core/jobs/export-options.js";
import type { ModelDescription } from "../core/model/describe.js";
import { exportModel, inspect } from "../platform/models.js";
import { addFlags } from "./flags.js";
import { print } from "./run-command.js";
import { shortNumber } from "./terminal.js";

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
}: ModelDescription): string {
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
  const widths = table[0].map((_, column) => table.reduce((most, row) => Math.max(most, row[column].length), 0));
  return [
    `Predicts: ${quote(label)}, by ${task}${classes ? ` into ${quoteList(classes)}` : ""} (${algorithm}, ${objective})`,
    `Trees:    ${count(trees, "tree")} of ${count(nodes, "node")} in all`,
    `Leaves:   ${spread(leaves)}`,
    `Depth:    ${spread(depth)}`,
    "",
    ...table.map((row) =>
      row.map((cell, column) => (column < 2 ? cell.padEnd(widths[column]) : cell.padStart(widths[column]))).join("  "),
    ),
  ].join("\n");
}

/** The commands that read a model and no table. */
export function addModelCommands(program: Command): void {
  program
    .command("inspect")
    .description("Show a model's schema, its features' importance and the sizes of its trees.")
    .requiredOption("--model <text>", "A model's folder, or its model.json.")
    .option("--json", "Print the result as JSON.")
    .action(async (flags) => print(flags, await inspect(flags.model), modelSummary));
  addFlags(program.command("export").description("Draw a model's trees, with names, rows and values."), exportSchema)
    .option("--json", "Print the result as JSON.")
    .addHelpText("after", "\nExample:\n  fanwood export --model models/income --format dot --tree 0 --output tree.dot")
    .action(async ({ json, ...options }) =>
      print({ json }, await exportModel(options), ({ trees, output }) => `Drew ${count(trees, "tree")} into ${output}`),
    );
}
