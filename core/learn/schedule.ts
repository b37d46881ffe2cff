import { isHigherBetter } from "./metrics.js";
import type { LearningSettings } from "./problem.js";

/** What the validation metric has led to so far. */
export interface Schedule {
  readonly learningRate: number;
  readonly decays: number;
  readonly stopped: boolean;
  /** Lower is better here, whatever the metric. */
  readonly best?: { readonly rounds: number; readonly score: number };
  /** The last score that improved by more than the threshold, and the rounds since then or since a decay. */
  readonly plateau?: { readonly score: number; readonly rounds: number };
}

export function startSchedule({ learningRate }: LearningSettings): Schedule {
  return { learningRate, decays: 0, stopped: false };
}

/** Takes the monitored metric of the model after `rounds` rounds. */
export function advanceSchedule(
  schedule: Schedule,
  settings: LearningSettings,
  rounds: number,
  value: number | null | undefined,
): Schedule {
  if (rounds === 0 || value === null || value === undefined || schedule.stopped) return schedule;
  const { earlyStopping, plateauPatience, plateauThreshold, plateauFactor, plateauDecays, monitor } = settings;
  const score = isHigherBetter(monitor) ? -value : value;
  const best = schedule.best && schedule.best.score <= score ? schedule.best : { rounds, score };
  const last = schedule.plateau;
  const plateau =
    last && score >= last.score - plateauThreshold ? { ...last, rounds: last.rounds + 1 } : { score, rounds: 0 };
  const next = {
    ...schedule,
    best,
    plateau,
    stopped: earlyStopping !== undefined && rounds - best.rounds >= earlyStopping,
  };
  if (plateauPatience === undefined || plateau.rounds < plateauPatience) return next;
  if (schedule.decays >= plateauDecays) return { ...next, stopped: true };
  return {
    ...next,
    learningRate: schedule.learningRate * plateauFactor,
    decays: schedule.decays + 1,
    plateau: { ...plateau, rounds: 0 },
  };
}
