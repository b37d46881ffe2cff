import { InputError, quote, quoteList } from "../errors.js";
import { PLAIN_STYLE } from "../table/style.js";
import { toClass } from "../table/values.js";
import type { Block, FeatureCells } from "./block.js";
import { Explainer, wantsExplaining } from "./explainer.js";
import { type ModelFile, treeCount } from "./format.js";
import { predictionsOf, probabilitiesOf } from "./link.js";
import { Predictor } from "./predictor.js";

export interface ModelScoreOptions {
  /** The least probability at which the positive class is predicted. Without it, the likeliest class is. */
  readonly threshold?: number;
  /** The class that `threshold` is about. Of two, the default is the second. */
  readonly positive?: string;
  /** Also give the raw margins: a booster's sums before the link, or a forest's means. */
  readonly margins?: boolean;
  /** Also give the leaf of each tree, as its position among the tree's nodes. */
  readonly leaves?: boolean;
  /** Also give each feature's TreeSHAP contribution. With the baseline they add up to the margin. */
  readonly contributions?: boolean;
}

/** A column each. An output is a class, or the only one of a regression or of a booster of two classes. */
export interface ScoreColumns {
  /** The predicted numbers or classes. */
  readonly predictions: Float64Array | readonly string[];
  /** By class. */
  readonly probabilities?: readonly Float64Array[];
  /** By output. */
  readonly margins?: readonly Float64Array[];
  /** By tree. */
  readonly leaves?: readonly Float64Array[];
  /** By output: the expected margin, and what each of the model's features adds to it. */
  readonly baselines?: readonly Float64Array[];
  readonly contributions?: readonly (readonly Float64Array[])[];
}

/** The position of the class that the threshold is about, if there is one. */
export function positiveOf({ classes }: ModelFile, { threshold, positive }: ModelScoreOptions): number | undefined {
  if (threshold === undefined && positive === undefined) return undefined;
  if (!classes) throw new InputError("Options threshold and positive are for classes, and the model is a regression.");
  if (threshold === undefined) throw new InputError("Option positive names the class for a threshold. Give one.");
  if (!(threshold >= 0 && threshold <= 1))
    throw new InputError(`Option threshold must be a number from 0 to 1, not ${threshold}.`);
  if (positive === undefined && classes.length > 2)
    throw new InputError(`Option threshold needs one of the classes in \`positive\`: ${quoteList(classes)}.`);
  const position = positive === undefined ? 1 : classes.indexOf(toClass(String(positive), PLAIN_STYLE) ?? positive);
  if (position >= 0) return position;
  throw new InputError(`Option positive is ${quote(String(positive))}, and the classes are ${quoteList(classes)}.`);
}

/** A tie goes to the first class. Below the threshold, the positive class is not among the candidates. */
function predictedClasses(
  classes: readonly string[],
  probabilities: readonly Float64Array[],
  positive = -1,
  threshold = 0,
): string[] {
  const predictions: string[] = Array(probabilities[0].length);
  for (let row = 0; row < predictions.length; row++) {
    let best = positive === 0 ? 1 : 0;
    for (let at = best + 1; at < classes.length; at++)
      if (at !== positive && probabilities[at][row] > probabilities[best][row]) best = at;
    predictions[row] = classes[positive >= 0 && probabilities[positive][row] >= threshold ? positive : best];
  }
  return predictions;
}

/** Scores in two steps, between which a large forest's parts are added. */
export class Scorer {
  readonly predictor: Predictor;
  private explainer: Explainer | undefined;

  constructor(private readonly model: ModelFile) {
    this.predictor = new Predictor(model);
  }

  /** How many numbers a block holds for each row, beside its cells. */
  widthOf({ leaves, contributions }: ModelScoreOptions): number {
    const { baseMargins, features } = this.model;
    return baseMargins.length * (contributions ? features.length + 2 : 1) + (leaves ? treeCount(this.model) : 0);
  }

  start(cells: FeatureCells, options: ModelScoreOptions): Block {
    const { model } = this;
    const { rows, features } = cells;
    const block: Block = {
      ...cells,
      margins: this.predictor.margins(cells),
      leaves: options.leaves ? new Float64Array(rows * treeCount(model)) : undefined,
      contributions: options.contributions
        ? new Float64Array(rows * model.baseMargins.length * (features + 1))
        : undefined,
    };
    if (!wantsExplaining(block)) return block;
    for (const [output, base] of model.baseMargins.entries()) {
      const end = (output + 1) * (features + 1) * rows;
      block.contributions?.fill(base, end - rows, end);
    }
    this.explainer ??= new Explainer(model);
    for (const [position, tree] of model.trees.entries()) this.explainer.addTree(position, tree, block);
    return block;
  }

  finish(block: Block, options: ModelScoreOptions): ScoreColumns {
    const { model } = this;
    const { rows, features, leaves, contributions } = block;
    const columnsOf = (values: Float64Array, first: number, length: number): Float64Array[] =>
      Array.from({ length }, (_, at) => values.subarray((first + at) * rows, (first + at + 1) * rows));
    const trees = treeCount(model);
    for (const sums of model.algorithm === "boosting" ? [] : [block.margins, contributions ?? []])
      for (let at = 0; at < sums.length; at++) sums[at] /= trees;
    const margins = columnsOf(block.margins, 0, model.baseMargins.length);
    const probabilities = model.classes && probabilitiesOf(model, margins);
    const explained =
      contributions && margins.map((_, at) => columnsOf(contributions, at * (features + 1), features + 1));
    return {
      predictions: probabilities
        ? predictedClasses(model.classes, probabilities, positiveOf(model, options), options.threshold)
        : predictionsOf(model, margins[0]),
      probabilities,
      margins: options.margins ? margins : undefined,
      leaves: leaves && columnsOf(leaves, 0, trees),
      baselines: explained?.map((columns) => columns[features]),
      contributions: explained?.map((columns) => columns.slice(0, features)),
    };
  }
}
