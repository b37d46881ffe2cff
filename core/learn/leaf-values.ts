import { hasVectorLeaves, type Problem, planesPerTree } from "./problem.js";

/** The least and the greatest step that a node's leaves may take. */
export type Bounds = readonly [number, number];

export function rootBounds({ settings }: Problem): Bounds {
  const limit = settings.maxLeafValue ?? Number.MAX_VALUE;
  return [-limit, limit];
}

export const clamp = (step: number, [least, greatest]: Bounds): number => Math.min(greatest, Math.max(least, step));

/**
 * The best step for some rows, from their sums: a gradient and a hessian for each plane, then their count.
 * Returns twice the fall in the second-order loss.
 */
export type Solver = (sums: Float64Array, bounds: Bounds, steps: Float64Array) => number;

function diagonalSolver({ settings: { l1, l2 } }: Problem): Solver {
  return (sums, bounds, steps) => {
    let score = 0;
    for (let output = 0; output < steps.length; output++) {
      const gradient = sums[2 * output];
      const curvature = sums[2 * output + 1] + l2;
      const shrunk = gradient > l1 ? gradient - l1 : gradient < -l1 ? gradient + l1 : 0;
      const step = clamp(curvature > 0 ? -shrunk / curvature : 0, bounds);
      steps[output] = step;
      score -= step * (2 * gradient + curvature * step) + 2 * l1 * Math.abs(step);
    }
    return score;
  };
}

/** Solves (H + l2 I) w = -G by Cholesky's method: K^3 / 6 multiplications. Bounds clip the step, but not its score. */
function fullSolver({ settings: { l2 }, baseMargins: { length: size } }: Problem): Solver {
  const factor = new Float64Array(size * size);
  return (sums, bounds, steps) => {
    // The softmax's hessian is singular along (1, ..., 1), where the gradient is 0 too.
    let ridge = l2;
    for (let k = 0; k < size; k++) ridge += 1e-7 * sums[2 * k + 1];
    let score = 0;
    for (let row = 0, pair = size; row < size; row++) {
      for (let column = 0; column <= row; column++) {
        let entry = column < row ? sums[2 * pair++] : sums[2 * row + 1] + ridge;
        for (let k = 0; k < column; k++) entry -= factor[row * size + k] * factor[column * size + k];
        factor[row * size + column] =
          column < row ? entry / factor[column * size + column] : Math.sqrt(Math.max(entry, ridge, 1e-100));
      }
      let forward = -sums[2 * row];
      for (let k = 0; k < row; k++) forward -= factor[row * size + k] * steps[k];
      steps[row] = forward / factor[row * size + row];
      score += steps[row] * steps[row];
    }
    for (let row = size - 1; row >= 0; row--) {
      for (let k = row + 1; k < size; k++) steps[row] -= factor[k * size + row] * steps[k];
      steps[row] /= factor[row * size + row];
    }
    for (let row = 0; row < size; row++) steps[row] = clamp(steps[row], bounds);
    return score;
  };
}

export function solverFor(problem: Problem): Solver {
  return hasVectorLeaves(problem) && planesPerTree(problem) > problem.baseMargins.length
    ? fullSolver(problem)
    : diagonalSolver(problem);
}
