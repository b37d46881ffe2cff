import * as z from "zod";
import { MOST_CATEGORIES } from "../../bins/dictionary.js";
import { METRIC_NAMES } from "../../learn/metrics.js";
import { ALGORITHMS, OBJECTIVE_NAMES } from "../../model/format.js";
import { DEFAULTS, PLATEAU } from "./defaults.js";
import { type Checked, names, pick, whole } from "./values.js";

const share = z.number().gt(0).max(1);
const amount = z.number().min(0).max(1e30);
const weightsByName = z.record(z.string(), amount);
const ROWS = 2 ** 31;
const { boosting } = DEFAULTS;

/** For a default that depends on the algorithm. Boosting's is shown, and the job's own is filled in later. */
const forBoosting = (number: z.ZodNumber, preset: number): z.ZodOptional<z.ZodNumber> =>
  number.optional().meta({ default: preset });

const goal = {
  algorithm: z.enum(ALGORITHMS).default("boosting").describe("Boosted trees, a random forest, or a single tree."),
  task: z
    .enum(["auto", "regression", "classification"])
    .default("auto")
    .describe("auto is classification for a text or two-valued label."),
  objective: z
    .enum(["auto", ...OBJECTIVE_NAMES])
    .default("auto")
    .describe("auto is squared, logistic or softmax, by the task. A forest or tree takes squared, entropy or gini."),
  huberDelta: z.number().gt(0).max(1e30).optional().describe("Where Huber's loss turns linear. The default is 1."),
  quantile: z.number().gt(0).lt(1).optional().describe("For the quantile objective. The default is 0.5."),
  tweediePower: z.number().gt(1).lt(2).optional().describe("Between Poisson (1) and gamma (2). The default is 1.5."),
  multiclass: z
    .enum(["trees", "diagonal", "full"])
    .default("trees")
    .describe("A tree for each class, or one with vector leaves and that hessian."),
  classWeights: z
    .union([z.literal("balanced"), weightsByName])
    .optional()
    .describe("Multiply the training rows' weights, by class."),
  truePrevalence: z
    .number()
    .gt(0)
    .lt(1)
    .optional()
    .describe("The positive class's share outside the training data. The scores are moved to it."),
  trees: forBoosting(whole(1, 1_000_000), boosting.trees).describe("Boosting rounds, or the size of a forest."),
  learningRate: forBoosting(share, boosting.learningRate).describe("The share of each tree's step that is taken."),
};

const growth = {
  growth: z
    .enum(["level", "leaf"])
    .optional()
    .describe("leaf splits the best leaf first. It is the default if maxLeaves is given."),
  maxDepth: whole(1, ROWS)
    .optional()
    .describe("The root has depth 0. The default is 6, and none for a forest or leaf-wise growth."),
  maxLeaves: whole(2, 1 << 20)
    .optional()
    .describe("The default is 31 for leaf-wise growth, and otherwise none."),
};

const regularisation = {
  l1: amount.default(0).describe("The penalty on absolute leaf values."),
  l2: forBoosting(amount, boosting.l2).describe("The penalty on squared leaf values. 0 for a forest or tree."),
  maxLeafValue: z
    .number()
    .gt(0)
    .max(1e30)
    .optional()
    .describe("The largest magnitude of a leaf, before the learning rate."),
  minLeafRows: forBoosting(whole(1, ROWS), boosting.minLeafRows).describe(
    "The fewest rows in a leaf. 1 for a forest or tree.",
  ),
  minLeafHessian: amount
    .optional()
    .describe(
      "The least sum of hessians in a leaf, or of weights in a forest or tree. The default is 0.001 for log-loss, otherwise 0.",
    ),
  minSplitRows: forBoosting(whole(2, ROWS), 2).describe(
    "The fewest rows in a node that is split. 10 for a regression forest.",
  ),
  minSplitWeight: amount.default(0).describe("The least weight in a node that is split."),
  minGain: amount.default(0).describe("A split must gain more than this."),
  minGainFraction: z
    .number()
    .min(0)
    .max(1)
    .default(0)
    .describe("A split must gain more than this share of the root's error."),
  minLocalGainFraction: z
    .number()
    .min(0)
    .max(1)
    .optional()
    .describe("Or else more than this share of its own node's error."),
  minCategoryRows: whole(1, ROWS)
    .optional()
    .describe("Rarer categories in a node stay with its missing cells. The default is half of minLeafRows."),
  categorySmoothing: forBoosting(amount, boosting.categorySmoothing).describe(
    "Average rows that are added to each category when they are ranked. 0 for a tree.",
  ),
  categoryPenalty: forBoosting(amount, boosting.categoryPenalty).describe(
    "Marks a split down, when features are compared, for each category beyond eight that it ranks. 0 for a tree.",
  ),
  featureWeights: weightsByName
    .optional()
    .describe("Multiply a feature's gain when splits are compared. 0 leaves it out."),
  increasing: names.describe("Features that the prediction may only rise with."),
  decreasing: names.describe("Features that it may only fall with."),
};

const sampling = {
  rowSample: share.default(1).describe("The share of rows drawn for each round, or each tree of a forest."),
  replacement: z.boolean().optional().describe("Whether a row may be drawn several times. The default for a forest."),
  featureSample: share.default(1).describe("The share of features drawn for each tree."),
  nodeFeatureSample: forBoosting(share, 1).describe(
    "The share of a tree's features drawn for each node. A forest draws their square root, or a third for regression.",
  ),
  nodeFeatures: whole(1, ROWS).optional().describe("The same as a number of features."),
  seed: whole(0, 2 ** 32 - 1)
    .default(42)
    .describe("Decides every random choice."),
};

const bins = {
  maxBins: whole(2, 65536).default(256).describe("The most bins for a numeric column."),
  nodeQuantiles: z.boolean().default(false).describe("Each node picks its own maxBins among 65,536, from its rows."),
  binning: z
    .enum(["equalFrequency", "equalWidth"])
    .default("equalFrequency")
    .describe("How numbers are cut into bins."),
  maxCategories: whole(1, MOST_CATEGORIES)
    .default(MOST_CATEGORIES)
    .describe("The most categories in a column. Rarer ones share the bin of missing cells."),
  binSampleRows: whole(1, ROWS).optional().describe("About how many rows the cuts come from. The default is 131,072."),
};

const validation = {
  validationFraction: z
    .number()
    .gt(0)
    .lt(1)
    .optional()
    .describe("Holds this share of the rows out, in place of a validation set."),
  metrics: z
    .array(z.enum(METRIC_NAMES))
    .default([])
    .describe("What to report each round, beside the objective's loss."),
  monitor: z
    .enum(METRIC_NAMES)
    .default("loss")
    .describe("The validation metric that decides on stopping, decay and the best round."),
  earlyStopping: whole(1, 1_000_000).optional().describe("Stop after so many rounds without a new best."),
  plateauPatience: whole(1, 1_000_000).optional().describe("Lower the rate after so many rounds without improvement."),
  plateauThreshold: amount
    .default(PLATEAU.plateauThreshold)
    .describe("The least change of the metric that is an improvement."),
  plateauFactor: z
    .number()
    .gt(0)
    .lt(1)
    .default(PLATEAU.plateauFactor)
    .describe("What each decay multiplies the rate by."),
  plateauDecays: whole(0, 1_000_000)
    .default(PLATEAU.plateauDecays)
    .describe("After so many decays, the next plateau stops training."),
  keepBest: z
    .boolean()
    .optional()
    .describe("Keep the best round's model. The default with earlyStopping or plateauPatience."),
};

export const LEARNING_GROUPS = {
  "What is learnt": goal,
  Growth: growth,
  Regularisation: regularisation,
  Sampling: sampling,
  Bins: bins,
  Validation: validation,
};

/** The options that shape the model. */
export const learningShape = { ...goal, ...growth, ...regularisation, ...sampling, ...bins, ...validation };

export type LearningOptions = Checked<typeof learningShape>;

export const learningOptions = (job: LearningOptions): LearningOptions => pick(job, learningShape);
