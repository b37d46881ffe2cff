import type { Losses, Round } from "../../learn/booster.js";
import type { Pass, PassResult } from "../../learn/pass.js";
import { unitsOf } from "../capacity.js";
import { readLayout } from "../scan/layout.js";
import { readPlan } from "../scan/scan-plan.js";
import type { Workplace } from "../workplace.js";
import { appendRounds, Journal } from "./journal.js";
import type { TrainPlan } from "./plan.js";
import { resumeBooster } from "./reducer.js";

const CHECKPOINT_MS = 1000;
/** Checkpoints are spaced so that they take at most one part in so many of the time. */
const WORK_PER_CHECKPOINT = 25;

export interface GrowthWatcher {
  /** In epoch milliseconds. No round but the first starts after it. */
  readonly deadline: number;
  /** Runs between passes, and may throw to stop the job. */
  pause?(): Promise<void>;
  onLosses?(rounds: number, losses: Losses): void;
}

/** One lane's results for a pass, by thread. */
export type Answer = (byThread: readonly number[][], pass: Pass, saveMargins: boolean) => Promise<PassResult[]>;

/** Grows rounds into the journal on a single lane: the same passes, with the histograms kept out of the store. */
export async function growInMemory(
  place: Workplace,
  job: string,
  answer: Answer,
  watcher: GrowthWatcher,
): Promise<void> {
  const plan = await readPlan<TrainPlan>(place, job);
  const units = unitsOf(plan.capacity, (await readLayout(place, job)).partitions.length, 0);
  const booster = await resumeBooster(place, job, await Journal.open(place.store, plan.journal));
  let unsaved: Round[] = [];
  const saveRounds = async (): Promise<void> => {
    await appendRounds(place.store, plan.journal, booster.round - unsaved.length, unsaved);
    unsaved = [];
  };

  let roundsDue = performance.now() + CHECKPOINT_MS;
  let marginsDue = roundsDue;
  let plainOpeningMs = 0;
  let reported = booster.round - 1;
  try {
    while (!booster.finished) {
      await watcher.pause?.();
      const pass = booster.nextPass();
      const started = performance.now();
      const saveMargins = pass.opening && started >= marginsDue;
      // Margins are never saved ahead of the trees that they hold.
      if (saveMargins || (pass.opening && started >= roundsDue)) {
        await saveRounds();
        roundsDue = started + CHECKPOINT_MS;
      }
      const round = booster.absorb(await answer(units, pass, saveMargins));
      if (round) unsaved.push(round);

      const took = performance.now() - started;
      if (saveMargins) marginsDue = started + Math.max(CHECKPOINT_MS, WORK_PER_CHECKPOINT * (took - plainOpeningMs));
      else if (pass.opening) plainOpeningMs = took;
      if (pass.round > reported && pass.round > 0) watcher.onLosses?.(pass.round, booster.latest.losses as Losses);
      reported = pass.round;
      if (round && Date.now() > watcher.deadline) return;
    }
  } finally {
    await saveRounds();
  }
}
