import { both, exp, log, log1p } from "./math";

// Both entry points work two rows at a time, so every array has room for an even number of rows.
// Output k of the margins starts `marginStride` bytes after output k - 1; likewise `outStride`.

const SQUARED = 0;
const LOGISTIC = 1;

/** Keeps the Newton step of a confidently wrong row finite. */
const SMALLEST_HESSIAN: f64 = 1e-16;

function squaredGradients(labels: usize, margins: usize, bytes: usize, gradient: usize, hessian: usize): void {
  for (let at: usize = 0; at < bytes; at += 16) {
    v128.store(gradient + at, f64x2.sub(v128.load(margins + at), v128.load(labels + at)));
    v128.store(hessian + at, both(1));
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

function largestMargin(margins: usize, marginStride: usize, outputs: u32): v128 {
  let largest = v128.load(margins);
  for (let k: u32 = 1; k < outputs; k++) largest = f64x2.pmax(largest, v128.load(margins + k * marginStride));
  return largest;
}

function softmaxGradients(
  labels: usize,
  margins: usize,
  marginStride: usize,
  outputs: u32,
  bytes: usize,
  gradient: usize,
  hessian: usize,
  outStride: usize,
): void {
  // Friedman (2001), equation 32: K trees for K - 1 degrees of freedom shrink each step by (K - 1) / K.
  const redundancy = both(f64(outputs) / f64(outputs - 1));
  for (let at: usize = 0; at < bytes; at += 16) {
    const largest = largestMargin(margins + at, marginStride, outputs);
    let total = both(0);
    for (let k: u32 = 0; k < outputs; k++) {
      const share = exp(f64x2.sub(v128.load(margins + k * marginStride + at), largest));
      v128.store(gradient + k * outStride + at, share);
      total = f64x2.add(total, share);
    }
    const inverse = f64x2.div(both(1), total);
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

/** Each row's unweighted first and second derivative of the loss by the margin. */
export function gradients(
  objective: i32,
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
  if (objective === SQUARED) squaredGradients(labels, margins, bytes, gradient, hessian);
  else if (objective === LOGISTIC) logisticGradients(labels, margins, bytes, gradient, hessian);
  else softmaxGradients(labels, margins, marginStride, outputs, bytes, gradient, hessian, outStride);
}

function logisticLoss(label: v128, margin: v128): v128 {
  const linear = f64x2.sub(f64x2.pmax(margin, both(0)), f64x2.mul(label, margin));
  return f64x2.add(linear, log1p(exp(f64x2.neg(f64x2.abs(margin)))));
}

function softmaxLoss(label: v128, margins: usize, marginStride: usize, outputs: u32): v128 {
  const largest = largestMargin(margins, marginStride, outputs);
  let total = both(0);
  let own = both(0);
  for (let k: u32 = 0; k < outputs; k++) {
    const margin = f64x2.sub(v128.load(margins + k * marginStride), largest);
    total = f64x2.add(total, exp(margin));
    own = v128.bitselect(margin, own, f64x2.eq(label, both(f64(k))));
  }
  return f64x2.sub(log(total), own);
}

/** Each row's unweighted loss. */
export function losses(
  objective: i32,
  labels: usize,
  margins: usize,
  marginStride: usize,
  outputs: u32,
  rows: u32,
  out: usize,
): void {
  for (let at: usize = 0; at < rows << 3; at += 16) {
    const label = v128.load(labels + at);
    const margin = v128.load(margins + at);
    const error = f64x2.sub(margin, label);
    if (objective === SQUARED) v128.store(out + at, f64x2.mul(error, error));
    else if (objective === LOGISTIC) v128.store(out + at, logisticLoss(label, margin));
    else v128.store(out + at, softmaxLoss(label, margins + at, marginStride, outputs));
  }
}
