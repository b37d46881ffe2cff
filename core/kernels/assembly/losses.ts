import { both, exp, largestMargin, log, log1p } from "./math";
import { ABSOLUTE, GAMMA, HUBER, LOGISTIC, POISSON, QUANTILE, SOFTMAX, SQUARED, TWEEDIE } from "./objective-ids";

// What `losses` measures. Any other number is the share of wrong classes.
const OWN_LOSS = 0;
const SQUARED_ERROR = 1;
const ABSOLUTE_ERROR = 2;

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

/** Half the unit deviance, which is 0 for a perfect prediction. */
function halfDeviance(objective: i32, power: f64, label: v128, margin: v128): v128 {
  const logLabel = log(f64x2.pmax(label, both(1e-300)));
  const gap = f64x2.sub(logLabel, margin);
  if (objective === POISSON) return f64x2.add(f64x2.mul(label, f64x2.sub(gap, both(1))), exp(margin));
  if (objective === GAMMA) return f64x2.sub(f64x2.sub(exp(gap), gap), both(1));
  const best = f64x2.div(f64x2.mul(label, exp(f64x2.mul(logLabel, both(1 - power)))), both((1 - power) * (2 - power)));
  const observed = f64x2.div(f64x2.mul(label, exp(f64x2.mul(margin, both(1 - power)))), both(1 - power));
  return f64x2.add(f64x2.sub(best, observed), f64x2.div(exp(f64x2.mul(margin, both(2 - power))), both(2 - power)));
}

function ownLoss(objective: i32, parameter: f64, label: v128, margin: v128): v128 {
  const error = f64x2.sub(margin, label);
  if (objective === SQUARED) return f64x2.mul(error, error);
  if (objective === ABSOLUTE) return f64x2.abs(error);
  if (objective === QUANTILE)
    return f64x2.pmax(f64x2.mul(error, both(1 - parameter)), f64x2.mul(error, both(-parameter)));
  if (objective === HUBER) {
    const near = f64x2.pmin(f64x2.abs(error), both(parameter));
    return f64x2.mul(near, f64x2.sub(f64x2.abs(error), f64x2.mul(near, both(0.5))));
  }
  return f64x2.mul(halfDeviance(objective, parameter, label, margin), both(2));
}

/** Two short loops keep more rows in flight than one long one. */
function logisticLosses(labels: usize, margins: usize, bytes: usize, out: usize): void {
  for (let at: usize = 0; at < bytes; at += 16)
    v128.store(out + at, exp(f64x2.neg(f64x2.abs(v128.load(margins + at)))));
  for (let at: usize = 0; at < bytes; at += 16) {
    const margin = v128.load(margins + at);
    const linear = f64x2.sub(f64x2.pmax(margin, both(0)), f64x2.mul(v128.load(labels + at), margin));
    v128.store(out + at, f64x2.pmin(f64x2.add(linear, log1p(v128.load(out + at))), both(1e250)));
  }
}

function prediction(objective: i32, margin: v128): v128 {
  if (objective === LOGISTIC) return f64x2.div(both(1), f64x2.add(both(1), exp(f64x2.neg(margin))));
  return objective === POISSON || objective === GAMMA || objective === TWEEDIE ? exp(margin) : margin;
}

/** The first class with the largest margin. One margin is the log-odds of the second class. */
function likeliest(margins: usize, marginStride: usize, outputs: u32): v128 {
  if (outputs === 1) return v128.and(f64x2.gt(v128.load(margins), both(0)), both(1));
  const largest = largestMargin(margins, marginStride, outputs);
  let first = both(0);
  for (let k = i32(outputs) - 1; k >= 0; k--)
    first = v128.bitselect(both(f64(k)), first, f64x2.eq(v128.load(margins + k * marginStride), largest));
  return first;
}

/** Each row's unweighted term of a metric. The arguments are those of `gradients`. */
export function losses(
  measure: i32,
  objective: i32,
  parameter: f64,
  labels: usize,
  margins: usize,
  marginStride: usize,
  outputs: u32,
  rows: u32,
  out: usize,
): void {
  if (measure === OWN_LOSS && objective === LOGISTIC) {
    logisticLosses(labels, margins, rows << 3, out);
    return;
  }
  for (let at: usize = 0; at < rows << 3; at += 16) {
    const label = v128.load(labels + at);
    const margin = v128.load(margins + at);
    let term = both(0);
    if (measure === OWN_LOSS) {
      term =
        objective === SOFTMAX
          ? softmaxLoss(label, margins + at, marginStride, outputs)
          : ownLoss(objective, parameter, label, margin);
    } else if (measure === SQUARED_ERROR || measure === ABSOLUTE_ERROR) {
      const error = f64x2.sub(prediction(objective, margin), label);
      term = measure === SQUARED_ERROR ? f64x2.mul(error, error) : f64x2.abs(error);
    } else term = v128.and(f64x2.ne(likeliest(margins + at, marginStride, outputs), label), both(1));
    // Finite, so that a weight of 0 makes it 0.
    v128.store(out + at, f64x2.pmin(term, both(1e250)));
  }
}

/**
 * Adds each row's weight, times `scale`, to two i64 (negative, positive) in one of 16,384 buckets. The buckets
 * are like floats of 8 bits around `centre`, so that the small steps of the first rounds are told apart too.
 */
export function countForAuc(
  labels: usize,
  margins: usize,
  weights: usize,
  rows: u32,
  centre: f64,
  scale: f64,
  buckets: usize,
): void {
  for (let at: usize = 0; at < rows << 3; at += 8) {
    const distance = load<f64>(margins + at) - centre;
    const steps = min(8191, max(0, i32(reinterpret<i64>(abs(distance)) >> 44) - ((1023 - 24) << 8)));
    const bucket =
      buckets + (usize(distance < 0 ? 8191 - steps : 8192 + steps) << 4) + (load<f64>(labels + at) === 1 ? 8 : 0);
    store<i64>(bucket, load<i64>(bucket) + i64(nearest(weights ? load<f64>(weights + at) * scale : scale)));
  }
}
