import { sumCells } from "./cells";

// A quick upper bound on a numeric feature's best score, so that most features need no exact search. With u and v the
// two sides' shares of (hessian + 2 l2), the score of `scoreCandidates` is (GL - G u)^2 / (u v). Here that is found in
// float32, four cuts at a time, from the integers' leading bits, and each rounding is taken to the feature's advantage.

const TWO_32: f64 = 4294967296.0;
const TOTAL = memory.data(24, 8);

let totalRows: i64 = 0;
let leastRows: i64 = 0;
let hessianShift: i32 = 0;
let totalHessian: i32 = 0;
let totalGradient: f32 = 0;
let hessianShare: f32 = 0;
let penaltyShare: f32 = 0;
let scoreUnit: f64 = 0;

/** Takes the node's totals from any feature's cells. Returns the score that a split must pass to gain anything. */
export function openBounds(
  cells: usize,
  bins: u32,
  gradientUnit: f64,
  hessianUnit: f64,
  l2: f64,
  minLeafRows: f64,
): f64 {
  sumCells(cells, bins, TOTAL);
  const gradient = f64(load<i64>(TOTAL));
  const hessian = load<i64>(TOTAL, 8);
  totalRows = load<i64>(TOTAL, 16);
  const whole = f64(hessian) * hessianUnit + 2 * l2;
  leastRows = i64(minLeafRows);
  hessianShift = max(0, 34 - i32(clz(hessian)));
  totalHessian = i32(hessian >> i64(hessianShift));
  totalGradient = f32(gradient / TWO_32);
  hessianShare = whole > 0 ? f32((f64(i64(1) << i64(hessianShift)) * hessianUnit) / whole) : 0;
  penaltyShare = whole > 0 ? f32(l2 / whole) : 0;
  scoreUnit = TWO_32 * gradientUnit * (TWO_32 * gradientUnit) * 1.0001;
  return l2 > 0 ? (gradient * gradientUnit * (gradient * gradientUnit) * l2) / (whole - l2) : 0;
}

/** The cuts after the cells from `start` on, with `left` and `right` on their sides already. */
function boundOfSide(start: usize, end: usize, left: v128, leftRows: i64, rightRows: i64): f32 {
  // The cuts that leave both sides enough rows are those after `first` and up to the one before `last`.
  let first = start;
  for (; first < end && leftRows + load<i64>(first, 16) < leastRows; first += 24) {
    left = i64x2.add(left, v128.load(first));
    leftRows += load<i64>(first, 16);
  }
  if (first === end || totalRows - leftRows - load<i64>(first, 16) < leastRows) return 0;
  let last = end;
  for (; rightRows < leastRows; last -= 24) rightRows += load<i64>(last - 8);

  const gradient = f32x4.splat(totalGradient);
  const slack = f32x4.splat(2 + abs(totalGradient) / 524288);
  const share = f32x4.splat(hessianShare);
  const penalty = f32x4.splat(penaltyShare);
  const hessian = i32x4.splat(totalHessian - 2);
  const tiny = f32x4.splat(1e-30);
  const shift = hessianShift;
  let best = f32x4.splat(0);
  for (let at = first; at < last; at += 96) {
    const a = i64x2.add(left, v128.load(at));
    let b = a;
    let c = a;
    if (at + 96 <= last) {
      b = i64x2.add(a, v128.load(at, 24));
      c = i64x2.add(b, v128.load(at, 48));
      left = i64x2.add(c, v128.load(at, 72));
    } else {
      if (at + 24 < last) b = i64x2.add(a, v128.load(at, 24));
      if (at + 48 < last) c = i64x2.add(b, v128.load(at, 48));
      left = a;
    }
    const gradients = i32x4.shuffle(i64x2.shuffle(a, b, 0, 2), i64x2.shuffle(c, left, 0, 2), 1, 3, 5, 7);
    const hessians = i32x4.shuffle(
      i64x2.shr_u(i64x2.shuffle(a, b, 1, 3), shift),
      i64x2.shr_u(i64x2.shuffle(c, left, 1, 3), shift),
      0,
      2,
      4,
      6,
    );
    const u = f32x4.add(f32x4.mul(f32x4.convert_i32x4_s(hessians), share), penalty);
    const v = f32x4.add(f32x4.mul(f32x4.convert_i32x4_s(i32x4.sub(hessian, hessians)), share), penalty);
    const contrast = f32x4.add(f32x4.abs(f32x4.sub(f32x4.convert_i32x4_s(gradients), f32x4.mul(gradient, u))), slack);
    best = f32x4.pmax(best, f32x4.div(f32x4.mul(contrast, contrast), f32x4.pmax(f32x4.mul(u, v), tiny)));
  }
  best = f32x4.pmax(best, i32x4.shuffle(best, best, 2, 3, 0, 1));
  return max(f32x4.extract_lane(best, 0), f32x4.extract_lane(best, 1));
}

export function boundOf(cells: usize, bins: u32): f64 {
  const end = cells + bins * 24;
  const missingRows = load<i64>(cells, 16);
  const missingRight = boundOfSide(cells + 24, end, i64x2.splat(0), 0, missingRows);
  const missingLeft: f32 = missingRows ? boundOfSide(cells + 24, end, v128.load(cells), missingRows, 0) : 0;
  return f64(max(missingRight, missingLeft)) * scoreUnit;
}
