import type { Algorithm } from "../../model/format.js";

/** The defaults that depend on the algorithm alone. */
export const DEFAULTS = {
  boosting: {
    trees: 100,
    learningRate: 0.1,
    l2: 1,
    minLeafRows: 20,
    categorySmoothing: 10,
    categoryPenalty: 0.7,
    replacement: false,
  },
  forest: {
    trees: 100,
    learningRate: 1,
    l2: 0,
    minLeafRows: 1,
    categorySmoothing: 10,
    categoryPenalty: 0.7,
    replacement: true,
  },
  tree: {
    trees: 1,
    learningRate: 1,
    l2: 0,
    minLeafRows: 1,
    categorySmoothing: 0,
    categoryPenalty: 0,
    replacement: false,
  },
} satisfies Record<Algorithm, object>;

export const PLATEAU = { plateauThreshold: 0.0001, plateauFactor: 0.1, plateauDecays: 3 };

export type AlgorithmDefaults = Record<Exclude<keyof typeof DEFAULTS.tree, "replacement">, number> & {
  replacement: boolean;
};
