import type { LabelSummary } from "./objectives.js";
import type { Problem } from "./problem.js";

/** A sum has 61 bits, less 4 of headroom. A value needs 14 of them to be right to 1e-4. */
const WIDEST_RANGE = 2 ** 43;

/** Says where the data spans more than the integer statistics can hold. */
export function precisionWarnings(labels: LabelSummary, { objective, firstBounds, forest }: Problem): string[] {
  const warnings: string[] = [];
  if (labels.weight > WIDEST_RANGE * labels.smallestWeight) {
    const range = `${labels.smallestWeight} to ${labels.largestWeight}`;
    warnings.push(
      `The weights range from ${range}, which is more than training can hold: the lightest rows lose precision.`,
    );
  }
  // A forest gives even its lightest rows leaves of their own.
  const typicalGradient = labels.typicalMagnitude * (forest ? labels.smallestWeight : labels.weight / labels.rows);
  if (objective === "squared" && firstBounds.gradientSum > WIDEST_RANGE * typicalGradient) {
    const range = `${labels.smallest} to ${labels.largest}`;
    warnings.push(
      `The labels range from ${range}, which is more than training can hold: ${forest ? "light or ordinary" : "ordinary"} rows lose precision.`,
    );
  }
  return warnings;
}
