import { count, quote, quoteList } from "../core/errors.js";
import type { Figure } from "../core/evaluate/evaluation.js";
import type { EvaluateResult } from "../core/jobs/evaluate/result.js";
import type { PrepareResult } from "../core/jobs/prepare/result.js";
import type { ScoreResult } from "../core/jobs/score/commit.js";
import { formatDollars } from "../core/jobs/usage.js";
import { readingLines } from "./summaries.js";
import { alignedLines, shortNumber } from "./terminal.js";

const MOST_CLASSES_SHOWN = 12;

export function scoringSummary(result: ScoreResult): string {
  return [`Scored ${count(result.rows, "row")} into ${result.output}`, ...readingLines(result)].join("\n");
}

function classLines(result: EvaluateResult): string[] {
  const { classes = [], confusion = [], perClass, positive, threshold } = result;
  const figures: [string, Figure | undefined][] = [
    ["AUC", result.auc],
    [perClass ? "Cross-entropy" : "Log-loss", result.logLoss],
    ["RIG", result.rig],
    ["Accuracy", result.accuracy],
    ["Precision", result.precision],
    ["Recall", result.recall],
    ["False-positive rate", result.falsePositiveRate],
    ["F1", result.f1],
    ["Macro F1", result.macroF1],
  ];
  const matrix = [
    ["Label \\ predicted", ...classes],
    ...confusion.map((row, at) => [classes[at], ...row.map((weight) => String(Number(weight.toPrecision(10))))]),
  ];
  const byClass = perClass?.map((own) => [own.class, ...[own.precision, own.recall, own.f1].map(shortNumber)]);
  return [
    ...(positive === undefined ? [] : [`Positive: ${quote(positive)}, from a score of ${threshold}`]),
    "",
    ...alignedLines(figures.flatMap(([name, value]) => (value === undefined ? [] : [[name, shortNumber(value)]]))),
    ...(classes.length <= MOST_CLASSES_SHOWN ? ["", ...alignedLines(matrix)] : []),
    ...(byClass ? ["", ...alignedLines([["Class", "Precision", "Recall", "F1"], ...byClass])] : []),
  ];
}

function regressionLines({ rmse, mae, r2, constant, constantRmse, constantMae }: EvaluateResult): string[] {
  const texts = (...figures: (Figure | undefined)[]): string[] => figures.map((figure) => shortNumber(figure ?? null));
  return alignedLines([
    [""],
    ["", "Scores", `Always ${texts(constant)}`],
    ["RMSE", ...texts(rmse, constantRmse)],
    ["MAE", ...texts(mae, constantMae)],
    ["R²", ...texts(r2, r2 === null ? null : 0)],
  ]);
}

export function evaluationSummary(result: EvaluateResult): string {
  const { rows, label, weight, reasons, usage, output } = result;
  const ending = [
    ...Object.entries(reasons).map(([figure, reason]) => `${figure} is undefined. ${reason}`),
    ...(usage ? [`Cost:     about ${formatDollars(usage.dollars)}, from what was counted`] : []),
    ...(output ? [`Report:   ${output}report.html`] : []),
  ];
  return [
    `Evaluated ${count(rows, "row")} against ${quote(label)}${weight ? `, weighted by ${quote(weight)}` : ""}.`,
    ...readingLines(result),
    ...(result.task === "regression" ? regressionLines(result) : classLines(result)),
    ...(ending.length > 0 ? ["", ...ending] : []),
  ].join("\n");
}

export function dataSummary(result: PrepareResult): string {
  const { positives, headerOutput, scaled, parametersOutput, cases = 0, controls = 0, copies, features } = result;
  const { truePrevalence = 0, prevalence = 0 } = result;
  const details = [
    positives !== undefined && `Labels:   ${count(positives, "row")} became 1`,
    headerOutput && `Header:   ${headerOutput}`,
    scaled && `Scaled:   ${quoteList(scaled)}`,
    parametersOutput && `Saved:    ${parametersOutput}`,
    copies && `Cases:    ${count(cases, "case")}, each ${count(copies, "time")}, and ${count(controls, "control")}`,
    copies &&
      `Share:    ${shortNumber(prevalence)} are cases. To undo that in the scores, train with --true-prevalence ${shortNumber(truePrevalence)}`,
    features && `Features: ${features}`,
  ];
  return [
    ...result.outputs.map(({ output, rows }) => `Wrote ${count(rows, "row")} to ${output}`),
    ...readingLines(result),
    ...details.filter(Boolean),
  ].join("\n");
}
