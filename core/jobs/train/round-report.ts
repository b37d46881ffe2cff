import type { Losses } from "../../learn/booster.js";
import type { MetricName } from "../../learn/metrics.js";

/** How the model did after a round. A figure is null where its set has no rows. */
export interface RoundReport {
  readonly round: number;
  readonly trainingLoss: number | null;
  readonly validationLoss: number | null;
  /** The further metrics that were asked for. */
  readonly metrics?: Partial<
    Record<MetricName, { readonly training: number | null; readonly validation: number | null }>
  >;
}

export function roundReport(round: number, { training, validation }: Losses): RoundReport {
  const further = (Object.keys(training) as MetricName[]).filter((metric) => metric !== "loss");
  const metrics = Object.fromEntries(
    further.map((metric) => [metric, { training: training[metric], validation: validation[metric] }]),
  );
  return {
    round,
    trainingLoss: training.loss ?? null,
    validationLoss: validation.loss ?? null,
    ...(further.length > 0 && { metrics }),
  };
}
