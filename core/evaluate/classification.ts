import { quote } from "../errors.js";
import type { CalibrationBin, ClassFigures, Figures, Outcomes, Question } from "./evaluation.js";
import { NO_WEIGHT, Reasons } from "./reasons.js";
import type { Tally } from "./tally.js";

export type ClassQuestion = Exclude<Question, { kind: "regression" }>;

const CALIBRATION_BINS = 20;
/** As in scikit-learn, so that a certainty which is wrong costs 36 and not infinity. */
const LEAST_LIKELIHOOD = Number.EPSILON;

const sumOf = (values: readonly number[]): number => values.reduce((sum, value) => sum + value, 0);

export function tallyClasses(tally: Tally, { kind, classes }: ClassQuestion, outcomes: Outcomes): void {
  const { labels, weights, predictions, scores, likelihoods } = outcomes;
  tally.add("weight", weights);
  tally.addByGroup(
    "confusion",
    labels.map((label, row) => label * classes.length + predictions[row]),
    weights,
  );
  const isProbability = (likelihood: number): boolean => likelihood >= 0 && likelihood <= 1;
  if (!likelihoods.every(isProbability)) {
    tally.add("improper", Float64Array.of(1));
    return;
  }
  const clipped = (likelihood: number): number =>
    Math.min(1 - LEAST_LIKELIHOOD, Math.max(LEAST_LIKELIHOOD, likelihood));
  tally.add(
    "logLoss",
    likelihoods.map((likelihood, row) => -weights[row] * Math.log(clipped(likelihood))),
  );
  const bins = scores.map((score) => Math.min(CALIBRATION_BINS - 1, Math.floor(score * CALIBRATION_BINS)));
  const hits = labels.map((label, row) => (kind === "twoClasses" ? label : Number(label === predictions[row])));
  tally.addByGroup(
    "calibration",
    bins.map((bin, row) => 2 * bin + hits[row]),
    weights,
  );
  tally.addByGroup(
    "probability",
    bins,
    scores.map((score, row) => weights[row] * score),
  );
}

export function calibrationOf(tally: Tally): CalibrationBin[] {
  if (tally.value("improper") > 0) return [];
  return Array.from({ length: CALIBRATION_BINS }, (_, bin) => {
    const [misses, hits] = [0, 1].map((hit) => tally.value(`calibration/${2 * bin + hit}`));
    const weight = misses + hits;
    return { weight, meanProbability: tally.value(`probability/${bin}`) / weight, observedShare: hits / weight };
  }).filter(({ weight }) => weight > 0);
}

export function confusionOf(tally: Tally, { classes }: ClassQuestion): number[][] {
  return classes.map((_, label) =>
    classes.map((_, prediction) => tally.value(`confusion/${label * classes.length + prediction}`)),
  );
}

function figuresOfClass(
  confusion: readonly number[][],
  at: number,
  name: string,
  reasons: Reasons,
  suffix: string,
): ClassFigures {
  const [hits, weight, predicted] = [confusion[at][at], sumOf(confusion[at]), sumOf(confusion.map((row) => row[at]))];
  const neither = weight + predicted === 0 && `No row is, or is predicted to be, ${quote(name)}.`;
  return {
    class: name,
    weight,
    precision: reasons.unless(
      `precision${suffix}`,
      predicted === 0 && `No row is predicted to be ${quote(name)}.`,
      hits / predicted,
    ),
    recall: reasons.unless(`recall${suffix}`, weight === 0 && `No row is ${quote(name)}.`, hits / weight),
    f1: reasons.unless(`f1${suffix}`, neither, (2 * hits) / (weight + predicted)),
  };
}

/** `auc` is used if both of two classes occur. */
export function classificationFigures(tally: Tally, question: ClassQuestion, rows: number, auc: number): Figures {
  const { classes } = question;
  const [weight, confusion, reasons] = [tally.value("weight"), confusionOf(tally, question), new Reasons()];
  const shares = confusion.map((row) => sumOf(row) / weight).filter((share) => share > 0);
  const empty = weight === 0 && NO_WEIGHT;
  const improper = empty || (tally.value("improper") > 0 && "The scores are not probabilities from 0 to 1.");
  const oneClass = empty || (shares.length === 1 && "All rows are of one class.");
  const entropy = shares.length > 1 ? -sumOf(shares.map((share) => share * Math.log(share))) : 0;
  const logLoss = tally.value("logLoss") / weight;
  const common = {
    task: "classification",
    rows,
    totalWeight: weight,
    classes,
    confusion,
    accuracy: reasons.unless("accuracy", empty, sumOf(confusion.map((row, at) => row[at])) / weight),
    logLoss: reasons.unless("logLoss", improper, logLoss),
    crossEntropy: reasons.unless("crossEntropy", improper, logLoss),
    entropy: reasons.unless("entropy", empty, entropy),
    rig: reasons.unless("rig", improper || oneClass, 1 - logLoss / entropy),
  } as const;
  if (question.kind === "manyClasses") {
    const perClass = classes.map((name, at) => figuresOfClass(confusion, at, name, reasons, ` of ${quote(name)}`));
    const defined = perClass.flatMap(({ f1 }) => f1 ?? []);
    const macroF1 = reasons.unless("macroF1", empty, sumOf(defined) / defined.length);
    return { ...common, macroF1, perClass, reasons: reasons.byFigure };
  }
  const [[trueNegatives, falsePositives], [falseNegatives, truePositives]] = confusion;
  const { precision, recall, f1 } = figuresOfClass(confusion, 1, classes[1], reasons, "");
  const negatives = trueNegatives + falsePositives;
  return {
    ...common,
    positive: classes[1],
    threshold: question.threshold,
    ...{ truePositives, falsePositives, falseNegatives, trueNegatives, precision, recall, f1 },
    falsePositiveRate: reasons.unless(
      "falsePositiveRate",
      negatives === 0 && "No row is negative.",
      falsePositives / negatives,
    ),
    auc: reasons.unless("auc", oneClass, auc),
    reasons: reasons.byFigure,
  };
}
