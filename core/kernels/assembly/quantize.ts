import { both, ROUNDER } from "./math";

const TWO_32: f64 = 4294967296.0;

/** The nearest i64 of a double below 2^63. SIMD has no such conversion, so it rounds two halves. */
function toInteger(x: v128): v128 {
  const high = f64x2.add(f64x2.mul(x, both(1 / TWO_32)), both(ROUNDER));
  const rest = f64x2.sub(x, f64x2.mul(f64x2.sub(high, both(ROUNDER)), both(TWO_32)));
  return i64x2.add(i64x2.shl(high, 32), smallToInteger(rest));
}

function smallToInteger(x: v128): v128 {
  return i64x2.sub(f64x2.add(x, both(ROUNDER)), both(ROUNDER));
}

function addLanes(target: usize, lanes: v128): void {
  store<f64>(target, load<f64>(target) + f64x2.extract_lane(lanes, 0) + f64x2.extract_lane(lanes, 1));
}

function keepLargest(target: usize, lanes: v128): void {
  store<f64>(target, max(load<f64>(target), max(f64x2.extract_lane(lanes, 0), f64x2.extract_lane(lanes, 1))));
}

/**
 * Weights the derivatives and writes each row's (gradient, hessian) as two i64 into `statistics`.
 * A `packed` hessian is shifted up 16 bits over a row count of 1.
 *
 * Updates five doubles at `tally`: the sums of |gradient| and hessian, each row rounded up to 2^16
 * units so that they add exactly; the largest |gradient| and hessian; and the rows whose hessian is
 * positive but below `faintBelow`.
 */
export function quantize(
  gradient: usize,
  hessian: usize,
  weights: usize,
  rows: u32,
  gradientScale: f64,
  hessianScale: f64,
  packed: bool,
  faintBelow: f64,
  statistics: usize,
  tally: usize,
): void {
  if (rows & 1) {
    store<f64>(gradient + (rows << 3), 0);
    store<f64>(hessian + (rows << 3), 0);
  }
  let gradientSum = both(0);
  let hessianSum = both(0);
  let largestGradient = both(0);
  let largestHessian = both(0);
  let faintRows = both(0);
  for (let at: usize = 0; at < rows << 3; at += 16) {
    let g = v128.load(gradient + at);
    let h = v128.load(hessian + at);
    if (weights) {
      g = f64x2.mul(g, v128.load(weights + at));
      h = f64x2.mul(h, v128.load(weights + at));
    }
    largestGradient = f64x2.pmax(largestGradient, f64x2.abs(g));
    largestHessian = f64x2.pmax(largestHessian, h);
    const faint = v128.and(f64x2.gt(h, both(0)), f64x2.lt(h, both(faintBelow)));
    faintRows = f64x2.add(faintRows, v128.and(faint, both(1)));
    g = f64x2.mul(g, both(gradientScale));
    h = f64x2.mul(h, both(hessianScale));
    gradientSum = f64x2.add(gradientSum, f64x2.ceil(f64x2.mul(f64x2.abs(g), both(1.0 / 65536))));
    hessianSum = f64x2.add(hessianSum, f64x2.ceil(f64x2.mul(h, both(1.0 / 65536))));
    g = toInteger(g);
    h = packed ? v128.or(i64x2.shl(smallToInteger(h), 16), i64x2.splat(1)) : toInteger(h);
    v128.store(statistics + (at << 1), i64x2.shuffle(g, h, 0, 2));
    v128.store(statistics + (at << 1), i64x2.shuffle(g, h, 1, 3), 16);
  }
  addLanes(tally, gradientSum);
  addLanes(tally + 8, hessianSum);
  keepLargest(tally + 16, largestGradient);
  keepLargest(tally + 24, largestHessian);
  addLanes(tally + 32, faintRows);
}
