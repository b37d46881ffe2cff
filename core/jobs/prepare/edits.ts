import { randomKey } from "../../kernels/random.js";
import type { Batch } from "../../table/batch.js";
import type { FileColumns } from "./file-columns.js";
import type { CopyPlan } from "./plan.js";
import type { Rule } from "./rule.js";
import { scaler } from "./scaling.js";
import { shuffler } from "./shuffle.js";
import { CASE, groupOf } from "./survey.js";
import { type WeightSteps, weightOf } from "./weight-steps.js";

/** What a command does to a batch. */
export interface Edit {
  /** How often each row is written, if not once. */
  readonly copies?: Float64Array;
  /** New cells, by the copy's column. NaN leaves a cell as it is. */
  readonly numbers?: ReadonlyMap<number, Float64Array>;
}

/** Takes a partition's batches in order. */
export type Editor = (batch: Batch, file: FileColumns) => Edit;

/** A row is drawn by its rank among the good rows of its class, which no partitioning changes. */
function drawer(
  { command, seed, stratify }: Extract<CopyPlan["job"], { stratify: boolean }>,
  { classes }: Rule,
  partition: number,
  wantsDrawn: boolean,
): Editor {
  const positions = new Map(classes.map(({ name }, at) => [name, at]));
  const shuffles = classes.map(({ rows }, at) => shuffler(randomKey(seed, command, at), rows));
  const ranks = classes.map(({ before }) => before[partition]);
  return (batch, file) => {
    const groups = stratify
      ? file.classes(batch, (name) => positions.get(name) as number)
      : new Float64Array(batch.rows);
    return { copies: groups.map((at) => Number(shuffles[at](ranks[at]++) < classes[at].drawn === wantsDrawn)) };
  };
}

/** For one partition's share of one of the outputs. */
export function editorFor(plan: CopyPlan, rule: Rule, partition: number, output: number): Editor {
  const { job, steps } = plan;
  const { form, scaling, scaled, copies } = rule;
  switch (job.command) {
    case "sample":
    case "split":
      return drawer(job, rule, partition, output === 0);
    case "resample": {
      const group = groupOf(plan);
      return (batch, file) => ({ copies: file.classes(batch, (name) => (group(name) === CASE ? copies : 1)) });
    }
    case "binarize":
      return (batch, file) => {
        const flags = file.numericLabels(batch).map((label) => Number(label >= job.threshold));
        return { numbers: new Map([[file.positions.indexOf(file.label), flags]]) };
      };
    case "weight":
      return (batch, file) => {
        const weights = file.numericLabels(batch).map((label) => weightOf(steps as WeightSteps, label));
        return { numbers: new Map([[form.columns.length - 1, weights]]) };
      };
    case "scale": {
      const scalers = scaling?.columns.map((column) => scaler(scaling.method, column)) ?? [];
      return (batch, file) => ({
        numbers: new Map(scaled.map((column, at) => [column, file.numbers(batch, column).map(scalers[at])])),
      });
    }
  }
}
