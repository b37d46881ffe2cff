import { both, exp, largestMargin } from "./math";
import { ABSOLUTE, GAMMA, HUBER, LOGISTIC, POISSON, QUANTILE, SQUARED, TWEEDIE } from "./objective-ids";

// Everything here works two rows at a time, so every array has room for an even number of rows.
// Output k of the margins starts `marginStride` bytes after output k - 1; likewise `outStride`.

/** Keeps the Newton step of a confidently wrong row finite. */
const SMALLEST_HESSIAN: f64 = 1e-16;
/** e^0.7. An exact Poisson step overshoots where the rate is far too low; the peers damp it by as much. */
const POISSON_DAMPING: f64 = 2.0137527074704766;

/** The objectives whose hessian is taken to be 1. */
function residualGradients(
  objective: i32,
  parameter: f64,
  labels: usize,
  margins: usize,
  bytes: usize,
  gradient: usize,
  hessian: usize,
): void {
  for (let at: usize = 0; at < bytes; at += 16) {
    let g = f64x2.sub(v128.load(margins + at), v128.load(labels + at));
    if (objective === HUBER) g = f64x2.pmin(f64x2.pmax(g, both(-parameter)), both(parameter));
    else if (objective === QUANTILE) g = v128.bitselect(both(1 - parameter), both(-parameter), f64x2.ge(g, both(0)));
    else if (objective === ABSOLUTE)
      g = f64x2.sub(v128.and(f64x2.gt(g, both(0)), both(1)), v128.and(f64x2.lt(g, both(0)), both(1)));
    v128.store(gradient + at, g);
    v128.store(hessian + at, both(1));
  }
}

/** Poisson is Tweedie at power 1, and gamma at power 2. */
function tweedieGradients(
  power: f64,
  damping: f64,
  labels: usize,
  margins: usize,
  bytes: usize,
  gradient: usize,
  hessian: usize,
): void {
  for (let at: usize = 0; at < bytes; at += 16) {
    const margin = v128.load(margins + at);
    const observed = f64x2.mul(v128.load(labels + at), exp(f64x2.mul(margin, both(1 - power))));
    const expected = exp(f64x2.mul(margin, both(2 - power)));
    const curvature = f64x2.add(f64x2.mul(observed, both(power - 1)), f64x2.mul(expected, both(2 - power)));
    v128.store(gradient + at, f64x2.sub(expected, observed));
    v128.store(hessian + at, f64x2.mul(curvature, both(damping)));
  }
}

function logisticGradients(labels: usize, margins: usize, bytes: usize, gradient: usize, hessian: usize): void {
  // Two short loops keep more rows in flight than one long one.
  for (let at: usize = 0; at < bytes; at += 16) {
    v128.store(hessian + at, exp(f64x2.neg(f64x2.abs(v128.load(margins + at)))));
  }
  for (let at: usize = 0; at < bytes; at += 16) {
    const odds = v128.load(hessian + at);
    const likely = f64x2.div(both(1), f64x2.add(both(1), odds));
    const unlikely = f64x2.mul(odds, likely);
    const label = v128.load(labels + at);
    // p - y from the smaller probability, which keeps its digits in a nearly pure node.
    const whenPositive = f64x2.sub(f64x2.sub(both(1), label), unlikely);
    const positive = f64x2.ge(v128.load(margins + at), both(0));
    v128.store(gradient + at, v128.bitselect(whenPositive, f64x2.sub(unlikely, label), positive));
    v128.store(hessian + at, f64x2.pmax(f64x2.mul(likely, unlikely), both(SMALLEST_HESSIAN)));
  }
}

/**
 * Writes a plane for each class. With `full`, a plane for each pair j > k follows, in rows, whose gradient
 * is the hessian's entry -p_j p_k and whose hessian is of no use.
 */
function softmaxGradients(
  full: bool,
  labels: usize,
  margins: usize,
  marginStride: usize,
  outputs: u32,
  bytes: usize,
  gradient: usize,
  hessian: usize,
  outStride: usize,
): void {
  // Friedman (2001), equation 32: the diagonal alone overshoots, so each step shrinks by (K - 1) / K.
  const redundancy = both(full ? 1 : f64(outputs) / f64(outputs - 1));
  for (let at: usize = 0; at < bytes; at += 16) {
    const largest = largestMargin(margins + at, marginStride, outputs);
    let total = both(0);
    for (let k: u32 = 0; k < outputs; k++) {
      const share = exp(f64x2.sub(v128.load(margins + k * marginStride + at), largest));
      v128.store(gradient + k * outStride + at, share);
      total = f64x2.add(total, share);
    }
    const inverse = f64x2.div(both(1), total);
    let pair = outputs * outStride + at;
    for (let j: u32 = 1; full && j < outputs; j++) {
      const p = f64x2.mul(v128.load(gradient + j * outStride + at), inverse);
      for (let k: u32 = 0; k < j; k++) {
        v128.store(
          gradient + pair,
          f64x2.neg(f64x2.mul(p, f64x2.mul(v128.load(gradient + k * outStride + at), inverse))),
        );
        v128.store(hessian + pair, both(0.25));
        pair += outStride;
      }
    }
    const label = v128.load(labels + at);
    for (let k: u32 = 0; k < outputs; k++) {
      const out = k * outStride + at;
      const p = f64x2.mul(v128.load(gradient + out), inverse);
      const curvature = f64x2.mul(redundancy, f64x2.mul(p, f64x2.sub(both(1), p)));
      v128.store(gradient + out, f64x2.sub(p, v128.and(f64x2.eq(label, both(f64(k))), both(1))));
      v128.store(hessian + out, f64x2.pmax(curvature, both(SMALLEST_HESSIAN)));
    }
  }
}

/**
 * Each row's unweighted first and second derivative of the loss by the margin. `parameter` is Huber's delta,
 * the quantile, Tweedie's power, or for softmax 1 to get the full hessian.
 */
export function gradients(
  objective: i32,
  parameter: f64,
  labels: usize,
  margins: usize,
  marginStride: usize,
  outputs: u32,
  rows: u32,
  gradient: usize,
  hessian: usize,
  outStride: usize,
): void {
  const bytes: usize = rows << 3;
  if (objective === SQUARED || objective === ABSOLUTE || objective === HUBER || objective === QUANTILE) {
    residualGradients(objective, parameter, labels, margins, bytes, gradient, hessian);
  } else if (objective === POISSON) tweedieGradients(1, POISSON_DAMPING, labels, margins, bytes, gradient, hessian);
  else if (objective === GAMMA) tweedieGradients(2, 1, labels, margins, bytes, gradient, hessian);
  else if (objective === TWEEDIE) tweedieGradients(parameter, 1, labels, margins, bytes, gradient, hessian);
  else if (objective === LOGISTIC) logisticGradients(labels, margins, bytes, gradient, hessian);
  else softmaxGradients(parameter === 1, labels, margins, marginStride, outputs, bytes, gradient, hessian, outStride);
}
