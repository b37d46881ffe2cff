import type { Address } from "./exports.js";
import type { Kernels } from "./kernels.js";

/** A sum of doubles without rounding, and so the same in any order: an integer count of 2^-1074, in decimal. */
export type ExactSum = string;

export const ZERO_SUM: ExactSum = "0";

const LIMBS = 68;

/** Calls `fill`, which adds arrays of doubles, each optionally times its weights, and returns their sum. */
export function sumExactly(
  kernels: Kernels,
  fill: (add: (values: Address, weights: Address, count: number) => void) => void,
): ExactSum {
  return kernels.borrow([8 * LIMBS], (address) => {
    const limbs = kernels.i64(address, LIMBS).fill(0n);
    fill((values, weights, count) => kernels.call.addExactly(values, weights, count, address));
    return limbs.reduceRight((sum, limb) => (sum << 32n) + limb, 0n).toString();
  });
}

export function addSums(a: ExactSum, b: ExactSum): ExactSum {
  if (a === ZERO_SUM || b === ZERO_SUM) return a === ZERO_SUM ? b : a;
  return (BigInt(a) + BigInt(b)).toString();
}

export function subtractSums(a: ExactSum, b: ExactSum): ExactSum {
  return (BigInt(a) - BigInt(b)).toString();
}

export function wholeSum(whole: number): ExactSum {
  return (BigInt(whole) << 1074n).toString();
}

const scratch = new DataView(new ArrayBuffer(8));

/** 2^exponent from its bits, since `**` is not promised to be exact. */
export function powerOfTwo(exponent: number): number {
  scratch.setUint32(0, (Math.max(-1023, Math.min(1024, exponent)) + 1023) * 0x100000);
  scratch.setUint32(4, 0);
  return scratch.getFloat64(0);
}

/** floor(log2(x)) of a positive x. */
export function exponentOf(x: number): number {
  scratch.setFloat64(0, x);
  return (scratch.getUint32(0) >>> 20) - 1023;
}

export function sumValue(sum: ExactSum): number {
  const units = BigInt(sum);
  const dropped = Math.max(0, units.toString(2).length - 128);
  return Number(units >> BigInt(dropped)) * powerOfTwo(-128) * powerOfTwo(dropped - 946);
}
