// In the order of OBJECTIVE_NAMES in `core/model/format.ts`.
export const SQUARED = 0;
export const ABSOLUTE = 1;
export const HUBER = 2;
export const QUANTILE = 3;
export const POISSON = 4;
export const GAMMA = 5;
export const TWEEDIE = 6;
export const LOGISTIC = 7;
export const SOFTMAX = 8;
