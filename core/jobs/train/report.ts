import { count, quote } from "../../errors.js";
import { evaluateOutcomes } from "../../evaluate/conclude.js";
import type { Evaluation, Question } from "../../evaluate/evaluation.js";
import { likeliestOutcomes, plainOutcomes } from "../../evaluate/outcomes.js";
import { DRAWN_DEPTH, type Headline } from "../../evaluate/report/content.js";
import type { ShownRow } from "../../learn/pass.js";
import type { ModelFile } from "../../model/format.js";
import { predictionsOf, probabilitiesOf } from "../../model/link.js";
import { unpackTree } from "../../model/packed-tree.js";
import { baseName, costsOf, headlinesOf, learningCurves, modelPhrase, readingOf, reportBytes } from "../report.js";
import type { Workplace } from "../workplace.js";
import { readTree } from "./forest/stored-trees.js";
import { legendOf } from "./forest/write-parts.js";
import type { JobView } from "./job-view.js";
import type { TrainResult } from "./result.js";
import { rolesOf } from "./roles.js";

function evaluateShown({ kernels }: Workplace, model: ModelFile, shown: readonly ShownRow[]): Evaluation {
  const { classes } = model;
  const rows = shown.toSorted(([a], [b]) => a - b);
  const [ordinals, labels, weights, ...margins] = rows[0].map((_, at) => Float64Array.from(rows, (row) => row[at]));
  const question: Question = !classes
    ? { kind: "regression" }
    : classes.length === 2
      ? { kind: "twoClasses", classes: [classes[0], classes[1]], threshold: 0.5 }
      : { kind: "manyClasses", classes };
  const outcomes = classes
    ? likeliestOutcomes(labels, weights, probabilitiesOf(model, margins))
    : plainOutcomes(labels, weights, predictionsOf(model, margins[0]));
  return evaluateOutcomes(kernels, question, outcomes, ordinals);
}

/** `shown` are the rows that the last pass drew for it. */
export async function trainingReport(
  place: Workplace,
  { plan, layout, problem }: JobView,
  model: ModelFile,
  run: TrainResult,
  shown: readonly ShownRow[],
): Promise<Uint8Array> {
  const { rows, validationRows, outOfBagLoss, metric } = run;
  const set = validationRows > 0 ? "validation" : outOfBagLoss === undefined ? "training" : "out-of-bag";
  const all = validationRows || rows;
  const which =
    shown.length < all
      ? `${count(shown.length, "of", "of")} ${count(all, `${set} row`)}`
      : `all ${count(all, `${set} row`)}`;
  const caveats = [
    set === "training" && "The model has seen them, so new rows will do worse.",
    set !== "validation" && problem.classWeights && "They count with their class weights.",
    problem.marginShift !== undefined && "Their scores are not yet moved to the true prevalence.",
  ];
  const evaluation = shown.length > 0 ? evaluateShown(place, model, shown) : undefined;
  const loss: Headline = {
    name: `Loss (${metric})`,
    value: run.validationLoss ?? outOfBagLoss ?? run.trainingLoss,
    rows: `all ${count(all, `${set} row`)}`,
  };
  const packed = model.parts && (await readTree(place.store, plan.journal, 0)).bytes;
  const outputs = model.baseMargins.length;
  const top = packed && unpackTree(packed, legendOf(problem), model.features, outputs, DRAWN_DEPTH);
  const sets = [
    ["Data", `${baseName(plan.data)}: ${count(rows, "row")}`] as const,
    ...(validationRows > 0
      ? [["Validation", `${baseName(plan.validation ?? "held out")}: ${count(validationRows, "row")}`] as const]
      : []),
  ];
  const isLoss = ({ name }: Headline): boolean =>
    ["Log-loss", "Cross-entropy"].includes(name) || name.toLowerCase() === metric;
  return reportBytes({
    title: `Predicting ${model.label}`,
    subtitle: `${modelPhrase(model)}, trained on ${count(rows, "row")} and ${count(model.features.length, "feature")} of ${baseName(plan.data)}.`,
    headlines: [loss, ...(evaluation ? headlinesOf(evaluation.figures, which).filter((each) => !isLoss(each)) : [])],
    performance: evaluation && { evaluation, rows: [`From ${which}.`, ...caveats].filter(Boolean).join(" ") },
    learning: learningCurves(run),
    model: { file: model, hash: run.modelHash, firstTree: top ? { output: 0, nodes: top } : model.trees.at(0) },
    reading: {
      ...readingOf(run, [...sets, ["Label", quote(model.label)]], rolesOf(plan, layout).weight),
      columns: run.columns,
    },
    costs: costsOf(run),
  });
}
