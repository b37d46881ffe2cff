import type { PassResult } from "../../learn/pass.js";
import type { AnyPass, AnyRound } from "../../learn/trainer.js";
import { unitsOf } from "../capacity.js";
import type { Workplace } from "../workplace.js";
import { unitCount } from "./exchange.js";
import { discardAfter } from "./forest/forest-worker.js";
import { readJob } from "./job-view.js";
import { appendRounds, Journal } from "./journal.js";
import { resumeTrainer } from "./reducer.js";
import { type RoundReport, reportsOf } from "./round-report.js";

const CHECKPOINT_MS = 1000;
/** Checkpoints are spaced so that they take at most one part in so many of the time. */
const WORK_PER_CHECKPOINT = 25;

export interface GrowthWatcher {
  /** In epoch milliseconds. No round but the first starts after it. */
  readonly deadline: number;
  /** Runs between passes, and may throw to stop the job. */
  pause?(): Promise<void>;
  /** For each round but the last, whose figures come from Evaluate. */
  onRound?(report: RoundReport): void;
  /** While the tops of a forest's trees grow. */
  onLevel?(progress: { readonly trees: number; readonly level: number; readonly nodes: number }): void;
}

/** One lane's results for a pass, by thread. */
type Answer = (byThread: readonly number[][], pass: AnyPass, saveMargins: boolean) => Promise<PassResult[]>;

/** Grows rounds into the journal on a single lane: the same passes, with the histograms kept out of the store. */
export async function growInMemory(
  place: Workplace,
  job: string,
  answer: Answer,
  watcher: GrowthWatcher,
): Promise<void> {
  const view = await readJob(place, job);
  const { plan } = view;
  const trainer = await resumeTrainer(place, job, await Journal.open(place.store, plan));
  let unsaved: AnyRound[] = [];
  const saveRounds = async (): Promise<void> => {
    await appendRounds(place.store, plan.journal, trainer.round - unsaved.length, unsaved);
    unsaved = [];
  };

  let roundsDue = performance.now() + CHECKPOINT_MS;
  let marginsDue = roundsDue;
  let plainOpeningMs = 0;
  try {
    while (!trainer.finished) {
      await watcher.pause?.();
      const pass = trainer.nextPass();
      const started = performance.now();
      const opening = !("task" in pass) && pass.opening;
      const saveMargins = opening && started >= marginsDue;
      // Margins are never saved ahead of the trees that they hold.
      if (saveMargins || "task" in pass || (opening && started >= roundsDue)) {
        await saveRounds();
        roundsDue = started + CHECKPOINT_MS;
      }
      const rounds = trainer.absorb(await answer(unitsOf(plan.capacity, unitCount(view, pass), 0), pass, saveMargins));
      for (const round of rounds) unsaved.push(round);
      if ("task" in pass && !plan.capacity.remote) await discardAfter(place.store, job, pass);

      const took = performance.now() - started;
      if (saveMargins) marginsDue = started + Math.max(CHECKPOINT_MS, WORK_PER_CHECKPOINT * (took - plainOpeningMs));
      else if (opening) plainOpeningMs = took;
      for (const report of reportsOf(pass.round, rounds))
        if (report.round < plan.learning.trees) watcher.onRound?.(report);
      if ("requests" in pass && "task" in pass)
        watcher.onLevel?.({ trees: trainer.round, level: trainer.level, nodes: trainer.latest.nodes ?? 0 });
      if (rounds.length > 0 && Date.now() > watcher.deadline) return;
    }
  } finally {
    await saveRounds();
  }
}
