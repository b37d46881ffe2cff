import { InputError } from "../errors.js";
import { exponentOf, powerOfTwo } from "../kernels/exact-sum.js";

// A tree's statistics are integers: each row's derivatives times a power of two, rounded. The scale comes
// from a bound that is known before the tree's first pass, and that pass measures whether it was right.

/** Bounds on one tree's weighted derivatives, over all training rows. */
export interface Magnitudes {
  readonly gradientSum: number;
  readonly hessianSum: number;
  readonly largestHessian: number;
  /** Rows whose hessian would keep fewer than 17 bits if packed. */
  readonly faintRows: number;
}

export interface Scale {
  readonly gradient: number;
  readonly hessian: number;
  /** Hessians have 32 bits and share an integer with the row count, which halves the histogram's work. */
  readonly packed: boolean;
  readonly faintBelow: number;
}

/** What `quantize` measures. Its sums are exact, so tallies combine in any order. */
export interface Tally {
  readonly gradientUnits: number;
  readonly hessianUnits: number;
  readonly largestGradient: number;
  readonly largestHessian: number;
  readonly faintRows: number;
}

/** Sums aim at 2^61, which leaves room in an i64 for the rounding of every row. */
const SUM_TARGET = powerOfTwo(61);
const PACKED_LIMIT = powerOfTwo(32);
const TALLY_UNIT = 65536;

function scaleFor(bound: number, target: number): number {
  return powerOfTwo(Math.min(900, exponentOf(target / bound)));
}

export function chooseScale(bounds: Magnitudes, l2: number): Scale {
  const narrow = scaleFor(bounds.largestHessian, PACKED_LIMIT);
  const wide = scaleFor(bounds.hessianSum, SUM_TARGET);
  // Faint rows may lose digits as long as all of their errors together are nothing beside l2.
  const packed = bounds.faintRows / narrow <= l2 / 16384;
  return {
    gradient: scaleFor(bounds.gradientSum, SUM_TARGET),
    hessian: packed ? Math.min(narrow, wide) : wide,
    packed,
    faintBelow: 131072 / narrow,
  };
}

export function addTallies(a: Tally, b: Tally): Tally {
  return {
    gradientUnits: a.gradientUnits + b.gradientUnits,
    hessianUnits: a.hessianUnits + b.hessianUnits,
    largestGradient: Math.max(a.largestGradient, b.largestGradient),
    largestHessian: Math.max(a.largestHessian, b.largestHessian),
    faintRows: a.faintRows + b.faintRows,
  };
}

export function measuredBounds(tally: Tally, scale: Scale, rows: number): Magnitudes {
  if (!Number.isFinite(tally.largestGradient * tally.largestHessian * rows)) {
    throw new InputError("Training diverged: the gradients are no longer finite. Lower `learningRate` or raise `l2`.");
  }
  // Beyond 2^52 a tally has been rounded, in an order that depends on the partitions.
  const sum = (units: number, unitScale: number, largest: number): number =>
    Math.min(largest * rows, units < powerOfTwo(52) ? (units * TALLY_UNIT) / unitScale : Number.POSITIVE_INFINITY);
  return {
    gradientSum: sum(tally.gradientUnits, scale.gradient, tally.largestGradient),
    hessianSum: sum(tally.hessianUnits, scale.hessian, tally.largestHessian),
    largestHessian: tally.largestHessian,
    faintRows: tally.faintRows,
  };
}

/** False if the integers may have overflowed, or left so many bits unused that the pass is worth repeating. */
export function scaleFits(scale: Scale, measured: Magnitudes): boolean {
  const gradients = measured.gradientSum * scale.gradient;
  const hessians = measured.hessianSum * scale.hessian;
  const largestHessian = measured.largestHessian * scale.hessian;
  if (Math.max(gradients, hessians) > 2 * SUM_TARGET || (scale.packed && largestHessian > PACKED_LIMIT)) return false;
  const hessianShare = scale.packed ? largestHessian / PACKED_LIMIT : hessians / SUM_TARGET;
  return (gradients === 0 || gradients >= SUM_TARGET * powerOfTwo(-24)) && hessianShare >= powerOfTwo(-20);
}
