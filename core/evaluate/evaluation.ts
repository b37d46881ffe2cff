/** What is asked of the scores. Of two classes, the second is the positive one. */
export type Question =
  | { readonly kind: "regression" }
  | {
      readonly kind: "twoClasses";
      readonly classes: readonly [negative: string, positive: string];
      readonly threshold: number;
    }
  | { readonly kind: "manyClasses"; readonly classes: readonly string[] };

/** Scored rows, a column each. A class is its position in the question's `classes`. */
export interface Outcomes {
  readonly labels: Float64Array;
  readonly weights: Float64Array;
  readonly predictions: Float64Array;
  /** The positive class's score, or of many classes the predicted one's probability. NaN if there is none. */
  readonly scores: Float64Array;
  /** The probability that was given to the row's own class. NaN if there is none. */
  readonly likelihoods: Float64Array;
}

/** null where it is undefined. `reasons` then says why. */
export type Figure = number | null;

export interface ClassFigures {
  readonly class: string;
  /** Of the rows that have it as their label. */
  readonly weight: number;
  readonly precision: Figure;
  readonly recall: Figure;
  readonly f1: Figure;
}

/** Every figure is weighted. Those that do not belong to the task are absent. */
export interface Figures {
  readonly task: "regression" | "classification";
  readonly rows: number;
  readonly totalWeight: number;

  readonly rmse?: Figure;
  readonly mae?: Figure;
  readonly r2?: Figure;
  /** The mean label, and the errors of always predicting it. */
  readonly constant?: Figure;
  readonly constantRmse?: Figure;
  readonly constantMae?: Figure;

  readonly classes?: readonly string[];
  /** A row for each label and a column for each prediction, in the order of `classes`. */
  readonly confusion?: readonly (readonly number[])[];
  readonly accuracy?: Figure;
  /** These two are one figure, in nats. */
  readonly logLoss?: Figure;
  readonly crossEntropy?: Figure;
  /** Of the labels: the log-loss of always predicting their shares. */
  readonly entropy?: Figure;
  /** Relative information gain: 1 - logLoss / entropy. */
  readonly rig?: Figure;
  /** Of more than two classes. */
  readonly perClass?: readonly ClassFigures[];
  readonly macroF1?: Figure;

  readonly positive?: string;
  readonly threshold?: number;
  readonly truePositives?: number;
  readonly falsePositives?: number;
  readonly falseNegatives?: number;
  readonly trueNegatives?: number;
  readonly precision?: Figure;
  readonly recall?: Figure;
  readonly falsePositiveRate?: Figure;
  readonly f1?: Figure;
  readonly auc?: Figure;

  /** By figure, why it is null. A class's figure is named as in `precision of "a"`. */
  readonly reasons: Readonly<Record<string, string>>;
}

/** Where the scores at or above `threshold` are called positive. It is a point of both the ROC and the precision-recall curve. */
export interface CurvePoint {
  readonly threshold: number;
  readonly falsePositiveRate: number;
  readonly recall: number;
  readonly precision: number;
}

/** The rows with a probability in one twentieth of its range. Of many classes, that is the predicted class's. */
export interface CalibrationBin {
  readonly weight: number;
  readonly meanProbability: number;
  readonly observedShare: number;
}

/** A class is given by its name. */
export interface SampledRow {
  /** Its ordinal in the data set. */
  readonly row: number;
  readonly label: number | string;
  readonly prediction: number | string;
  /** Of a classifier, as in `Outcomes`. */
  readonly score?: number;
  readonly weight: number;
}

export interface Evaluation {
  readonly figures: Figures;
  /** From the highest threshold down. Empty unless there are two classes and both occur. */
  readonly curve: readonly CurvePoint[];
  /** Empty unless there are probabilities. Bins without rows are left out. */
  readonly calibration: readonly CalibrationBin[];
  readonly sample: readonly SampledRow[];
}
