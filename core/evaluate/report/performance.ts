import { count } from "../../errors.js";
import type { CurvePoint, Figures } from "../evaluation.js";
import { type Axis, type Point, plot, type Series } from "./charts.js";
import type { Performance } from "./content.js";
import { digits, figure, html, type Markup, percent, section, shortened, table } from "./markup.js";

const MOST_DOTS = 1500;
const MOST_CURVE_POINTS = 400;
const MOST_CLASSES = 20;

const share = (name: string): Axis => ({ name, range: [0, 1] });
const diagonal = (name: string, least = 0, most = 1): Series => ({
  name,
  kind: "reference",
  points: [least, most].map((end) => [end, end]),
});

/** Evenly spaced, with both ends. */
export function thinned<Item>(items: readonly Item[], most: number): readonly Item[] {
  if (items.length <= most) return items;
  return Array.from({ length: most }, (_, at) => items[Math.round((at * (items.length - 1)) / (most - 1))]);
}

function figuresTable(figures: Figures, names: Partial<Record<keyof Figures, string>>): Markup {
  const rows = Object.entries(names).flatMap(([key, name]) => {
    const value = figures[key as keyof Figures] as number | null | undefined;
    return value === undefined ? [] : [[name, value === null ? `Undefined. ${figures.reasons[key]}` : digits(value)]];
  });
  return table(undefined, rows);
}

function regressionFigures({ evaluation: { figures, sample }, rows }: Performance): Markup[] {
  const points = thinned(sample, MOST_DOTS).map(({ label, prediction }): Point => [Number(label), Number(prediction)]);
  const labels = points.map(([label]) => label);
  const series: Series[] = [{ points, kind: "dots" }, diagonal("Exact", Math.min(...labels), Math.max(...labels))];
  const shown = points.length < figures.rows ? `${count(points.length, "row")} drawn at random. ` : "";
  const names = {
    ...{ rmse: "RMSE", mae: "MAE", r2: "R²", constant: "Mean label" },
    ...{ constantRmse: "RMSE of the mean", constantMae: "MAE of the mean" },
  };
  return [
    ...(points.length > 0
      ? [figure("Predicted against actual", plot({ name: "Actual" }, { name: "Predicted" }, series), shown + rows)]
      : []),
    figure("Errors", figuresTable(figures, names), rows),
  ];
}

function curveFigures({ evaluation: { figures, curve }, rows }: Performance): Markup[] {
  if (curve.length === 0) return [];
  const pointsOf = (pointOf: (point: CurvePoint) => Point): Point[] => thinned(curve, MOST_CURVE_POINTS).map(pointOf);
  const roc: Point[] = [[0, 0], ...pointsOf(({ falsePositiveRate, recall }) => [falsePositiveRate, recall])];
  const precisions: Point[] = [[0, curve[0].precision], ...pointsOf(({ recall, precision }) => [recall, precision])];
  const chance = [0, 1].map((recall): Point => [recall, curve[curve.length - 1].precision]);
  const rocSeries: Series[] = [{ name: `AUC ${digits(figures.auc)}`, kind: "line", points: roc }, diagonal("Chance")];
  const precisionSeries: Series[] = [
    { name: shortened(`Class ${figures.positive}`, 30), kind: "line", points: precisions },
    { name: "Chance", kind: "reference", points: chance },
  ];
  return [
    figure("ROC", plot(share("False-positive rate"), share("True-positive rate"), rocSeries), rows),
    figure("Precision and recall", plot(share("Recall"), share("Precision"), precisionSeries), rows),
  ];
}

function calibrationFigure({ evaluation: { figures, calibration }, rows }: Performance): Markup[] {
  if (calibration.length === 0) return [];
  const points = calibration.map(({ meanProbability, observedShare }): Point => [meanProbability, observedShare]);
  const [x, y] = figures.perClass
    ? ["Probability of the predicted class", "Share that is right"]
    : ["Predicted probability", "Share that is positive"];
  const series: Series[] = [{ name: "In twenty bins", kind: "marked", points }, diagonal("Calibrated")];
  return [figure("Calibration", plot(share(x), share(y), series), rows)];
}

function classTables({ evaluation: { figures }, rows }: Performance): Markup[] {
  const { classes = [], confusion = [], perClass, threshold, positive } = figures;
  const totals = confusion.map((row) => row.reduce((sum, weight) => sum + weight));
  const byWeight = [...classes.keys()].sort((a, b) => totals[b] - totals[a]);
  const shown = byWeight.slice(0, MOST_CLASSES).sort((a, b) => a - b);
  const nameOf = (at: number): string => shortened(classes[at], 24);
  const cell = (label: number, predicted: number): Markup => {
    const part = confusion[label][predicted] / (totals[label] || 1);
    const colour = `rgba(${label === predicted ? "31,122,92" : "217,130,43"},${(0.5 * Math.sqrt(part)).toFixed(2)})`;
    return html`<td style="background:${colour}" title="${percent(part)} of the row">${digits(confusion[label][predicted])}</td>`;
  };
  const head = html`<thead><tr><th>Label ↓ Predicted →</th>${shown.map((at) => html`<th>${nameOf(at)}</th>`)}</tr></thead>`;
  const body = shown.map((label) => html`<tr><th>${nameOf(label)}</th>${shown.map((at) => cell(label, at))}</tr>`);
  const matrix = html`<div class="scroll"><table class="matrix">${head}<tbody>${body}</tbody></table></div>`;
  const some = shown.length < classes.length ? `The ${shown.length} commonest of ${classes.length} classes. ` : "";
  if (!perClass) {
    const names = {
      accuracy: "Accuracy",
      precision: "Precision",
      recall: "Recall",
      falsePositiveRate: "False-positive rate",
    };
    const others = figuresTable(figures, { ...names, f1: "F1", auc: "AUC", logLoss: "Log-loss", rig: "RIG" });
    const rule = `${shortened(String(positive), 40)} is predicted from a score of ${threshold}.`;
    return [figure("Confusion matrix", html`${matrix}${others}`, `${rule} ${rows}`)];
  }
  const byClass = shown.map((at) => {
    const { weight, precision, recall, f1 } = perClass[at];
    return [nameOf(at), ...[weight, precision, recall, f1].map(digits)];
  });
  const names = { accuracy: "Accuracy", macroF1: "Macro F1", crossEntropy: "Cross-entropy", rig: "RIG" };
  return [
    figure("All classes", figuresTable(figures, names), rows),
    figure("Confusion matrix", matrix, some + rows, shown.length > 5),
    figure(
      "Each class",
      table(["Class", "Weight", "Precision", "Recall", "F1"], byClass),
      some + rows,
      shown.length > 5,
    ),
  ];
}

export function performanceSection(performance: Performance): Markup {
  return section(
    "How well it predicts",
    performance.evaluation.figures.task === "regression"
      ? regressionFigures(performance)
      : [curveFigures(performance), calibrationFigure(performance), classTables(performance)],
  );
}
