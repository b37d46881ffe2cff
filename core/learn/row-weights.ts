import type { BinnedPartition } from "../bins/partition.js";
import type { Address } from "../kernels/exports.js";
import type { Kernels } from "../kernels/kernels.js";
import { randomKey } from "../kernels/random.js";
import type { Problem } from "./problem.js";

/** The rows of a partition that a purpose draws at `rate`, by their ordinals. */
export function drawRows(
  kernels: Kernels,
  key: number,
  { firstOrdinal, rows }: { firstOrdinal: number; rows: number },
  rate: number,
): Uint32Array {
  return kernels.borrow([4 * rows, 4 * rows], (list, spare) =>
    kernels.u32(list, kernels.call.sampleRows(key, firstOrdinal, rows, rate, 0, list, spare)).slice(),
  );
}

export function heldOutRows(
  kernels: Kernels,
  seed: number,
  partition: { firstOrdinal: number; rows: number },
  fraction = 0,
): Uint32Array {
  return fraction > 0
    ? drawRows(kernels, randomKey(seed, "validationFraction"), partition, fraction)
    : new Uint32Array(0);
}

/**
 * Turns a training partition's stored weights into those that it trains with: 0 for the held-out rows, and times
 * the class weights for the others. Returns the weights for validation, if rows are held out.
 */
export function applyRowWeights(
  kernels: Kernels,
  { settings, classWeights }: Problem,
  partition: BinnedPartition,
  firstOrdinal: number,
): Address {
  const { rows } = partition;
  if (!partition.weights) return 0;
  const weights = kernels.f64(partition.weights, rows);
  const heldOut = settings.validationFraction ? kernels.allocate(8 * rows) : 0;
  if (heldOut) {
    const heldWeights = kernels.f64(heldOut, rows).fill(0);
    for (const row of heldOutRows(kernels, settings.seed, { firstOrdinal, rows }, settings.validationFraction))
      [heldWeights[row], weights[row]] = [weights[row], 0];
  }
  if (classWeights)
    for (const [row, label] of kernels.f64(partition.labels, rows).entries()) weights[row] *= classWeights[label];
  return heldOut;
}
