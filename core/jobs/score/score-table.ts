import { count, InputError, quote } from "../../errors.js";
import { type ModelFile, treeCount } from "../../model/format.js";
import type { ModelScoreOptions, ScoreColumns } from "../../model/scorer.js";
import type { Cells, OutputColumn } from "../../table/output-table.js";

// The columns of a file of scores: their names, and their cells in the same order.

const MOST_COLUMNS = 100_000;

export function scoreHeader(model: ModelFile, keep: readonly string[], options: ModelScoreOptions): OutputColumn[] {
  const { classes, baseMargins, features } = model;
  const outputs = baseMargins.length > 1 && classes ? classes.map((name) => `_${name}`) : [""];
  const [leaves, explained] = [options.leaves ? treeCount(model) : 0, options.contributions ? outputs : []];
  const added = leaves + explained.length * features.length;
  if (added > MOST_COLUMNS)
    throw new InputError(
      `The leaves and contributions would take ${count(added, "column")}, beyond the limit of ${count(MOST_COLUMNS, "column")}.`,
    );
  const numbers = [
    ...(classes ?? []).map((name) => `probability_${name}`),
    ...(options.margins ? outputs : []).map((output) => `margin${output}`),
    ...Array.from({ length: leaves }, (_, tree) => `leaf_${tree}`),
    ...explained.flatMap((output) => [
      `baseline${output}`,
      ...features.map(({ name }) => `contribution${output}_${name}`),
    ]),
  ];
  const columns: OutputColumn[] = [
    ...keep.map((name) => ({ name, type: "text" }) as const),
    { name: "prediction", type: classes ? "text" : "number" },
    ...numbers.map((name) => ({ name, type: "number" }) as const),
  ];
  const names = new Set<string>();
  const repeated = columns.find(({ name }) => names.size === names.add(name).size);
  if (!repeated) return columns;
  const cause = keep.includes(repeated.name) ? "keep" : "contributions";
  throw new InputError(`Option ${cause} would give the scores two columns named ${quote(repeated.name)}.`);
}

export function scoreCells(scores: ScoreColumns): Cells {
  const { predictions, probabilities = [], margins = [], leaves = [], baselines = [], contributions = [] } = scores;
  const explained = baselines.flatMap((baseline, output) => [baseline, ...contributions[output]]);
  return [predictions, ...probabilities, ...margins, ...leaves, ...explained];
}
