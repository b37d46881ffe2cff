import type { BinnedFeature } from "../bins/features.js";
import type { ObjectiveName } from "../model/format.js";
import type { Magnitudes } from "./scales.js";

export interface LearningSettings {
  readonly trees: number;
  readonly learningRate: number;
  readonly maxDepth: number;
  readonly minLeafRows: number;
  readonly minLeafHessian: number;
  readonly l2: number;
  readonly minCategoryRows: number;
  readonly categorySmoothing: number;
  readonly rowSample: number;
  readonly featureSample: number;
  readonly seed: number;
}

/** All that the learner knows before the first pass. Every figure is of the whole training set. */
export interface Problem {
  readonly settings: LearningSettings;
  readonly objective: ObjectiveName;
  readonly features: readonly BinnedFeature[];
  readonly rows: number;
  readonly weighted: boolean;
  /** One for each output, and so for each tree of a round. */
  readonly baseMargins: readonly number[];
  /** Bounds on the first round's gradients, and on those of any round (null where there is none). */
  readonly firstBounds: Magnitudes;
  readonly ceilings: {
    readonly gradientSum: number | null;
    readonly hessianSum: number;
    readonly largestHessian: number;
  };
}
