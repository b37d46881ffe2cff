import { createRequire } from "node:module";
import { availableParallelism, totalmem } from "node:os";
import { setImmediate } from "node:timers/promises";
import { CODE_VERSION } from "../core/code-version.generated.js";
import { InputError } from "../core/errors.js";
import type { Engine } from "../core/jobs/capacity.js";
import { type Call, type Cursor, type FanOut, unplanned } from "../core/jobs/cursor.js";
import { Lane } from "../core/jobs/lane.js";
import { locate } from "../core/jobs/locate-step.js";
import { reduce } from "../core/jobs/reduce.js";
import { readPlan } from "../core/jobs/scan/scan-plan.js";
import { bookStage } from "../core/jobs/stages.js";
import { type Store, within } from "../core/jobs/store.js";
import { reduceTableJob } from "../core/jobs/table-request.js";
import { ThreadWorker } from "../core/jobs/thread-worker.js";
import { chooseBins } from "../core/jobs/train/choose-bins.js";
import type { TrainPlan } from "../core/jobs/train/plan.js";
import { publish } from "../core/jobs/train/publish.js";
import { findPosition } from "../core/jobs/train/reducer.js";
import type { SpillSpace } from "../core/jobs/train/spill.js";
import { readStudy } from "../core/jobs/train/study.js";
import type { Workplace } from "../core/jobs/workplace.js";
import { OBJECTIVES } from "../core/learn/objectives.js";
import type { RunOptions } from "./run-options.js";
import { ThreadPool } from "./thread-pool.js";
import type { WorkFolder } from "./work-folder.js";

/** The step that follows each fan-out, as in the state machines. */
const REDUCERS: Record<
  Exclude<FanOut, "BuildHistograms">,
  (place: Workplace, cursor: Cursor, call: Call) => Promise<Cursor>
> = {
  Index: locate,
  Profile: chooseBins,
  Encode: findPosition,
  Evaluate: publish,
  Predict: reduceTableJob,
};

/** How long the calling thread works before it lets timers, signals and the caller's own code run. */
const BUSY_MS = 25;
/** How long a step runs before it looks for a request to stop. */
const STEP_MS = 1000;

export function localEngine(work: string): Engine {
  const memory = Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY) / 2;
  return {
    work,
    codeVersion: CODE_VERSION,
    lanes: 1,
    threads: availableParallelism(),
    memory,
    remote: false,
    unpackedBytes: 1024 ** 4,
  };
}

async function grow(place: Workplace, lane: Lane, cursor: Cursor, { onProgress, signal }: RunOptions): Promise<Cursor> {
  const of = (await readPlan<TrainPlan>(place, cursor.job)).learning.trees;
  const { lossName: metric } = OBJECTIVES[(await readStudy(place, cursor.job)).problem.objective];
  let paused = performance.now();
  await lane.grow(cursor.job, {
    deadline: Number.POSITIVE_INFINITY,
    async pause() {
      if (performance.now() - paused > BUSY_MS) paused = await setImmediate(performance.now());
      signal?.throwIfAborted();
    },
    onRound: (report) => onProgress?.({ type: "round", of, metric, ...report }),
    onLevel: (progress) => onProgress?.({ type: "level", of, ...progress }),
  });
  return findPosition(place, cursor);
}

/** Runs a job's steps in this process, as one lane. Returns its last cursor. */
export async function runLocally(
  store: Store,
  folder: WorkFolder,
  plan: (engine: Engine, from: Cursor) => Promise<Cursor>,
  options: RunOptions,
): Promise<Cursor> {
  const { onProgress, signal } = options;
  const spillOf = (thread: number): SpillSpace => ({
    folder: within(folder.own, thread),
    bytes: Number.POSITIVE_INFINITY,
  });
  const pool = new ThreadPool(createRequire(import.meta.url).resolve("#thread"), spillOf);
  const worker = new ThreadWorker(store, spillOf(0));
  const lane = new Lane(worker, pool);
  const { place } = worker;
  try {
    for (let cursor = unplanned(), announced = "Plan"; ; ) {
      for (const message of cursor.notes ?? []) onProgress?.({ type: "note", message });
      const { next: step, job, position } = cursor;
      if (step === "Done") return cursor;
      if (step === "Fail") throw new InputError(cursor.problem);
      signal?.throwIfAborted();
      if (step !== announced) onProgress?.({ type: "step", step });
      announced = step;
      if (step === "Plan") {
        cursor = await plan(localEngine(folder.path), unplanned(cursor));
      } else if (step === "Grow" || step === "BuildHistograms") {
        cursor = await reduce(cursor, (from) => grow(place, lane, from, options));
      } else {
        const reports = [await lane.run({ job, step, position, lane: 0 }, Date.now() + STEP_MS)];
        const [{ left = 0, units }] = reports;
        if (units) onProgress?.({ type: "step", step, done: units - left, of: units });
        cursor = await reduce({ ...cursor, reports }, (from) =>
          REDUCERS[step](place, from, { deadline: Number.POSITIVE_INFINITY }),
        );
      }
      cursor = { ...cursor, stages: bookStage(cursor, step) };
    }
  } finally {
    await pool.close();
  }
}
