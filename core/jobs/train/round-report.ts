import type { Losses, MetricName } from "../../learn/metrics.js";
import type { AnyRound } from "../../learn/trainer.js";

/** A forest that leaves rows out of its trees' bags is measured on those, and has no training figure. */
interface Figures {
  readonly training: number | null;
  readonly validation: number | null;
  readonly outOfBag?: number | null;
}

/** How the model did after a round, or with so many trees of a forest. A figure is null where its set has no rows. */
export interface RoundReport {
  readonly round: number;
  readonly trainingLoss: number | null;
  readonly validationLoss: number | null;
  readonly outOfBagLoss?: number | null;
  /** Of a forest or a single tree. */
  readonly nodes?: number;
  /** The further metrics that were asked for. */
  readonly metrics?: Partial<Record<MetricName, Figures>>;
}

export function roundReport(round: number, losses: Losses, nodes?: number): RoundReport {
  const figuresOf = (metric: MetricName): Figures => {
    const [training, validation] = [losses.training[metric] ?? null, losses.validation[metric] ?? null];
    return losses.isOutOfBag ? { training: null, validation, outOfBag: training } : { training, validation };
  };
  const further = (Object.keys(losses.training) as MetricName[]).filter((metric) => metric !== "loss");
  const { training, validation, outOfBag } = figuresOf("loss");
  return {
    round,
    trainingLoss: training,
    validationLoss: validation,
    ...(losses.isOutOfBag && { outOfBagLoss: outOfBag }),
    ...(nodes !== undefined && { nodes }),
    ...(further.length > 0 && { metrics: Object.fromEntries(further.map((metric) => [metric, figuresOf(metric)])) }),
  };
}

/** What the rounds from number `first` on have measured. A boosting round has the losses of the one before it. */
export function reportsOf(first: number, rounds: readonly AnyRound[]): RoundReport[] {
  return rounds.flatMap((round, at) => {
    if ("lossesBefore" in round) return first + at > 0 ? [roundReport(first + at, round.lossesBefore)] : [];
    return round.losses ? [roundReport(first + at + 1, round.losses, round.nodes)] : [];
  });
}
