import type { Figure } from "./evaluation.js";

export const NO_WEIGHT = "Every row has a weight of 0.";

/** Collects why figures are undefined. */
export class Reasons {
  readonly byFigure: Record<string, string> = {};

  /** `value`, unless there is a reason against it. */
  unless(figure: string, reason: string | false | undefined, value: number): Figure {
    if (!reason) return value;
    this.byFigure[figure] = reason;
    return null;
  }
}
