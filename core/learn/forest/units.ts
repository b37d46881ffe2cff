import { exponentOf, powerOfTwo } from "../../kernels/exact-sum.js";
import type { LabelSummary } from "../objectives.js";
import type { Problem } from "../problem.js";

/** An i64, less four bits for a row's draws and two for rounding. */
const SUM_TARGET = powerOfTwo(57);

const unitFor = (bound: number): number => powerOfTwo(Math.max(-900, exponentOf(bound / SUM_TARGET) + 1));

/** What a forest's integer statistics count. Its labels never change, so one choice serves all trees. */
export function forestUnits(
  labels: LabelSummary,
  { baseMargins: [mean], firstBounds, settings }: Problem,
): NonNullable<Problem["forest"]> {
  const isCounting = labels.smallestWeight === labels.largestWeight;
  const deviations = firstBounds.gradientSum || labels.weight;
  // A round centre keeps whole labels exact in their leaves. With l2, leaves shrink towards the mean itself.
  const step = powerOfTwo(Math.max(-900, exponentOf(deviations / labels.weight)));
  return {
    isCounting,
    weightUnit: isCounting ? labels.largestWeight : unitFor(labels.weight),
    sumUnit: unitFor(2 * deviations),
    centre: settings.l2 > 0 || firstBounds.gradientSum === 0 ? mean : Math.trunc(mean / step) * step,
  };
}
