import { count, quote } from "../errors.js";
import type { Figures } from "../evaluate/evaluation.js";
import type { Costs, Headline, LearningCurves, Reading, ReportContent } from "../evaluate/report/content.js";
import { type ModelFile, treeCount } from "../model/format.js";
import { dialectText } from "./scan/dialect-text.js";
import type { Stages } from "./stages.js";
import type { TableReport } from "./table-job.js";
import type { TrainResult } from "./train/result.js";
import type { RoundReport } from "./train/round-report.js";
import { formatDollars } from "./usage.js";

// What the reports of training and of evaluating share.

const STAGE_NAMES: Record<string, string> = {
  Plan: "Planning",
  Index: "Finding the rows",
  Profile: "Profiling the columns",
  Encode: "Binning",
  Grow: "Growing trees",
  Evaluate: "Measuring and saving",
  Predict: "Scoring and measuring",
};

/** The plotting library is loaded here, when it is first needed. */
export async function reportBytes(content: ReportContent): Promise<Uint8Array> {
  return Buffer.from((await import("../evaluate/report/page.js")).renderReport(content));
}

/** A report is sent to others, who have no use for the folders above. */
export const baseName = (address: string): string => address.replace(/\/+$/, "").replace(/^.*\//s, "");

export function modelPhrase(model: ModelFile): string {
  const trees = count(treeCount(model), "tree");
  return { boosting: `A booster of ${trees}`, forest: `A random forest of ${trees}`, tree: "A decision tree" }[
    model.algorithm
  ];
}

export function headlinesOf(figures: Figures, rows: string): Headline[] {
  const { rmse, mae, r2, auc, accuracy, logLoss, macroF1, f1 } = figures;
  const named =
    figures.task === "regression"
      ? { RMSE: rmse, MAE: mae, "R²": r2 }
      : figures.perClass
        ? { Accuracy: accuracy, "Macro F1": macroF1, "Cross-entropy": logLoss }
        : { AUC: auc, Accuracy: accuracy, F1: f1, "Log-loss": logLoss };
  return Object.entries(named).map(([name, value]) => ({ name, value, rows }));
}

export function learningCurves(
  run: Pick<TrainResult, "algorithm" | "metric" | "history" | "rows" | "validationRows">,
): LearningCurves[] {
  const { algorithm, metric, history, rows, validationRows } = run;
  if (history.length < 2) return [];
  const isBoosted = algorithm === "boosting";
  const sampled = isBoosted && rows > 65536 ? ", before the last round on about 65,536 of them" : "";
  const validation = validationRows > 0 ? ` Validation: ${count(validationRows, "row")}.` : "";
  const figuresOf = (report: RoundReport, name: string): Record<string, number | null | undefined> => {
    const own = { training: report.trainingLoss, validation: report.validationLoss, outOfBag: report.outOfBagLoss };
    const figures = name === metric ? own : report.metrics?.[name as "auc"];
    return { Validation: figures?.validation, Training: figures?.training, "Out of bag": figures?.outOfBag };
  };
  return [...new Set([metric, ...Object.keys(history[0].metrics ?? {})])].map((name) => ({
    metric: name,
    unit: isBoosted ? "round" : "tree",
    curves: Object.keys(figuresOf(history[0], name)).flatMap((set) => {
      const points = history.flatMap((report): [number, number][] => {
        const value = figuresOf(report, name)[set];
        return typeof value === "number" ? [[report.round, value]] : [];
      });
      return points.length > 0 ? { name: set, points } : [];
    }),
    rows: `Training: ${count(rows, "row")}${sampled}.${validation}`,
  }));
}

export function readingOf(table: TableReport, facts: Reading["facts"], weight: string | undefined): Reading {
  const { dialects, skippedFiles, skippedRows, warnings } = table;
  return {
    facts: [
      ...facts,
      ...(weight === undefined ? [] : [["Weights", quote(weight)] as const]),
      ...dialects.slice(0, 5).map((dialect) => ["Read", dialectText(dialect)] as const),
      ["Skipped", `${count(skippedFiles.length, "file")} and ${count(skippedRows.count, "bad row")}`],
    ],
    warnings,
  };
}

export function costsOf({
  stages,
  seconds,
  usage,
}: Pick<TrainResult, "seconds" | "usage"> & { stages: Stages }): Costs {
  const money: Costs["facts"] = usage
    ? [
        ["Money", `about ${formatDollars(usage.dollars)}`],
        ["Lambda", `${count(usage.calls, "call")}, ${count(Math.ceil(usage.gbSeconds), "GB-second")}`],
        ["Step Functions", count(usage.transitions, "transition")],
        ["S3", `${count(usage.reads, "read")}, ${count(usage.writes, "write or listing", "writes and listings")}`],
      ]
    : [["Money", "None for compute: it ran on local threads."]];
  return {
    stages: Object.entries(stages).map(([step, spent]) => ({ name: STAGE_NAMES[step] ?? step, ...spent })),
    facts: [["Time", `${seconds.toFixed(1)} s`], ...money],
  };
}
