import { count, quoteList } from "../core/errors.js";
import type { ScoreResult } from "../core/jobs/score/commit.js";
import type { TrainResult } from "../core/jobs/train/publish.js";
import { shortNumber } from "./terminal.js";

export function trainingSummary(result: TrainResult): string {
  const { columns, classes, metric } = result;
  const categories = columns.filter(({ type }) => type === "category").length;
  const missing = columns.reduce((sum, column) => sum + column.missing, 0);
  const validation = `, validation ${shortNumber(result.validationLoss)} (${count(result.validationRows, "row")})`;
  return [
    `Trained ${count(result.rounds, "round")} on ${count(result.rows, "row")} in ${result.seconds.toFixed(1)} s.`,
    `Task:     ${classes ? `classification into ${quoteList(classes)}` : "regression"}`,
    `Features: ${columns.length - categories} numeric, ${categories} categorical, ${count(missing, "missing cell")}`,
    `${`${metric}:`.padEnd(9)} training ${shortNumber(result.trainingLoss)}${result.validationRows > 0 ? validation : ""}`,
    `Model:    ${result.output}`,
  ].join("\n");
}

export function scoringSummary({ rows, output }: ScoreResult): string {
  return `Scored ${count(rows, "row")} into ${output}`;
}
