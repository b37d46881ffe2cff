import type { Address } from "../kernels/exports.js";
import type { Kernels } from "../kernels/kernels.js";
import { CELL_BYTES } from "./histogram-layout.js";
import type { Bounds, Solver } from "./leaf-values.js";
import type { LearningSettings } from "./problem.js";
import type { Scale } from "./scales.js";

// The SIMD search knows only a leaf of -G / (H + l2). This one asks a solver for each side, and so serves l1,
// bounds, monotone constraints and vector leaves. Its candidates and its rules for ties are the same.

/** The best cut of one feature. Sums are a gradient and a hessian for each plane, then the rows. */
export interface Cut {
  readonly gain: number;
  /** The last code, or rank of categories, that goes left. */
  readonly last: number;
  readonly missingLeft: boolean;
  readonly left: Float64Array;
  readonly right: Float64Array;
}

/** A feature's cells as sums in real units, one after another. */
export function readCells(
  kernels: Kernels,
  cells: Address,
  bins: number,
  planeBytes: number,
  scales: readonly Scale[],
): Float64Array {
  const width = 2 * scales.length + 1;
  const sums = new Float64Array(bins * width);
  for (const [plane, scale] of scales.entries()) {
    const halves = kernels.i32(cells + plane * planeBytes, (bins * CELL_BYTES) / 4);
    const integer = (at: number): number => halves[at + 1] * 0x100000000 + (halves[at] >>> 0);
    for (let bin = 0; bin < bins; bin++) {
      sums[bin * width + 2 * plane] = integer(6 * bin) / scale.gradient;
      sums[bin * width + 2 * plane + 1] = integer(6 * bin + 2) / scale.hessian;
      sums[bin * width + width - 1] = integer(6 * bin + 4);
    }
  }
  return sums;
}

function sumOfCells(cells: Float64Array, width: number, includes: (bin: number) => boolean): Float64Array {
  const sum = new Float64Array(width);
  for (let bin = 0; bin * width < cells.length; bin++) {
    if (includes(bin)) for (let at = 0; at < width; at++) sum[at] += cells[bin * width + at];
  }
  return sum;
}

export function hessianOf(sums: Float64Array, outputs: number): number {
  let hessian = 0;
  for (let output = 0; output < outputs; output++) hessian += sums[2 * output + 1];
  return hessian;
}

export interface Search {
  readonly settings: LearningSettings;
  readonly solve: Solver;
  readonly outputs: number;
  readonly width: number;
  readonly bounds: Bounds;
}

/** The bins that a cut may not follow, since the next that has rows is in the same one of the node's own `quantiles`. */
function withinQuantiles(rowsOf: (bin: number) => number, bins: number, quantiles: number): Set<number> {
  const filled = Array.from({ length: quantiles && bins - 1 }, (_, at) => at + 1).filter((bin) => rowsOf(bin) > 0);
  if (filled.length <= quantiles) return new Set();
  const total = filled.reduce((sum, bin) => sum + rowsOf(bin), 0);
  let before = 0;
  const own = filled.map((bin) => {
    before += rowsOf(bin);
    return Math.floor(((2 * before - rowsOf(bin)) * quantiles) / (2 * total));
  });
  return new Set(filled.filter((_, at) => own[at] === own[at + 1]));
}

/** `direction` is 1 if the right side's step may not be below the left one's, and -1 for the reverse. */
export function searchCells(
  cells: Float64Array,
  { settings, solve, outputs, width, bounds }: Search,
  direction: number,
  quantiles: number,
): Cut | undefined {
  const bins = cells.length / width;
  const rowsOf = (bin: number): number => cells[bin * width + width - 1];
  const total = sumOfCells(cells, width, () => true);
  const [left, right] = [new Float64Array(width), new Float64Array(width)];
  const [leftSteps, rightSteps] = [new Float64Array(outputs), new Float64Array(outputs)];
  const leastHessian = Math.max(settings.minLeafHessian, 1e-15 * hessianOf(total, outputs), Number.MIN_VALUE);
  const barred = withinQuantiles(rowsOf, bins, quantiles);
  const ownScore = solve(total, bounds, leftSteps);
  // Three rounded scores cannot show a smaller gain than this.
  let best = { gain: 1e-13 * Math.abs(ownScore), bin: 0, missingLeft: false };
  for (const missingLeft of rowsOf(0) > 0 ? [false, true] : [false]) {
    for (let at = 0; at < width; at++) left[at] = missingLeft ? cells[at] : 0;
    for (let bin = 1; bin < bins; bin++) {
      if (rowsOf(bin) === 0) continue;
      for (let at = 0; at < width; at++) {
        left[at] += cells[bin * width + at];
        right[at] = total[at] - left[at];
      }
      if (Math.min(left[width - 1], right[width - 1]) < settings.minLeafRows || barred.has(bin)) continue;
      if (Math.min(hessianOf(left, outputs), hessianOf(right, outputs)) < leastHessian) continue;
      const gain = solve(left, bounds, leftSteps) + solve(right, bounds, rightSteps) - ownScore;
      if (gain > best.gain && direction * (rightSteps[0] - leftSteps[0]) >= 0) best = { gain, bin, missingLeft };
    }
  }
  if (best.bin === 0) return undefined;

  let next = best.bin + 1;
  while (next < bins && rowsOf(next) === 0) next++;
  const goesLeft = (bin: number): boolean => (bin === 0 ? best.missingLeft : bin <= best.bin);
  const sides = { left: sumOfCells(cells, width, goesLeft), right: sumOfCells(cells, width, (bin) => !goesLeft(bin)) };
  const missingLeft = rowsOf(0) > 0 ? best.missingLeft : sides.left[width - 1] > sides.right[width - 1];
  return { gain: best.gain, last: next < bins ? (best.bin + next - 1) >> 1 : bins - 1, missingLeft, ...sides };
}

/** Categories as cells in the order of `ranked`, where code 0 stands for all that are not in it. Cell 0 is empty. */
export function inRankOrder(cells: Float64Array, width: number, ranked: readonly number[]): Float64Array {
  const ordered = new Float64Array((ranked.length + 1) * width);
  const alone = new Set(ranked);
  for (const [rank, code] of ranked.entries()) {
    const sums =
      code > 0
        ? cells.subarray(code * width, (code + 1) * width)
        : sumOfCells(cells, width, (bin) => bin === 0 || !alone.has(bin));
    ordered.set(sums, (rank + 1) * width);
  }
  return ordered;
}

/** Categories have no one order for several outputs, so they are ranked by the output on which they differ most. */
export function mostVariedOutput(cells: Float64Array, { outputs, width, settings }: Search): number {
  const spreads = Array.from({ length: outputs }, (_, output) => {
    let [spread, gradient, hessian] = [0, 0, 0];
    const scoreOf = (g: number, h: number): number => (h > 0 ? (g * g) / (h + settings.l2) : 0);
    for (let at = 2 * output; at < cells.length; at += width) {
      spread += scoreOf(cells[at], cells[at + 1]);
      gradient += cells[at];
      hessian += cells[at + 1];
    }
    return spread - scoreOf(gradient, hessian);
  });
  return spreads.indexOf(Math.max(...spreads));
}
