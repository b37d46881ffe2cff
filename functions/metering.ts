import type { Cursor } from "../core/jobs/cursor.js";
import { mergeReports } from "../core/jobs/reduce.js";
import { bookStage } from "../core/jobs/stages.js";
import { addUsage, dollarsFor, formatDollars, NO_USAGE, type Usage } from "../core/jobs/usage.js";
import type { CallContext, Environment } from "./environment.js";

export const jobIdOf = (job: string): string => job.slice(job.lastIndexOf("/") + 1);

/** Runs a call's work, and returns it with the time and the requests that it used. A failure is logged with its job. */
export async function metered<Result>(
  environment: Environment,
  context: CallContext,
  subject: { readonly step: string; readonly job: string },
  work: (usedSoFar: () => Usage) => Promise<Result>,
): Promise<[Result, Usage]> {
  const started = performance.now();
  let requests = NO_USAGE;
  const usedSoFar = (): Usage => {
    requests = addUsage(requests, environment.takeRequests());
    return {
      ...requests,
      gbSeconds: ((performance.now() - started) / 1000) * (Number(context.memoryLimitInMB) / 1024),
    };
  };
  try {
    return [await work(usedSoFar), usedSoFar()];
  } catch (error) {
    environment.observer.log("error", `${subject.step} failed, and will be tried again`, {
      jobId: jobIdOf(subject.job),
      error,
    });
    throw error;
  }
}

function withinBudget(cursor: Cursor, usage: Usage): Cursor {
  const { maxCost = Number.POSITIVE_INFINITY, next, position } = cursor;
  if (next === "Done" || next === "Fail" || dollarsFor(usage) <= maxCost) return cursor;
  const spent = `${formatDollars(dollarsFor(usage))}, which is above maxCost (${formatDollars(maxCost)})`;
  return {
    ...cursor,
    next: "Fail",
    problem: `Stopped after ${position.round} rounds at ${spent}. Start the same job again to resume it.`,
  };
}

/** Wraps a step that returns the next cursor: it keeps the bill, enforces `maxCost`, and logs what happened. */
export async function runStep(
  environment: Environment,
  context: CallContext,
  step: string,
  state: Cursor,
  work: (state: Cursor, usage: () => Usage) => Promise<Cursor>,
): Promise<Cursor> {
  const reports = state.reports ?? [];
  // A Map and its tasks, this step and its Choice, and around a Grow child its task, Succeed and Choice.
  const transitions = (state.reports ? 1 + reports.length : 0) + 2 + (step === "FindPosition" ? 3 : 0);
  const before = addUsage(
    state.usage,
    { calls: reports.length + 1, transitions },
    ...reports.map((report) => report.usage),
  );
  const [result, own] = await metered(environment, context, { step, job: state.job }, (usedSoFar) =>
    work(state, () => addUsage(before, usedSoFar())),
  );
  const usage = addUsage(before, own);
  const cursor = {
    ...withinBudget(result, usage),
    usage,
    stages: bookStage(state, state.next, usage),
    steppedAt: Date.now(),
  };

  const { next, progress, notes, problem } = cursor;
  environment.observer.log(problem ? "error" : "info", step, {
    jobId: jobIdOf(cursor.job),
    next,
    progress,
    notes,
    problem,
  });
  const { warm, cold } = mergeReports(reports);
  environment.observer.measure({
    ...(step === "PickSplits" && {
      LevelSeconds: (cursor.steppedAt - (state.steppedAt ?? Number.NaN)) / 1000,
      WarmPartitions: warm,
      ColdPartitions: cold,
    }),
    ...(state.position.pass === 0 && progress && { Round: state.position.round, Loss: progress.loss ?? undefined }),
    RowsScored: state.rows === undefined ? cursor.rows : undefined,
  });
  return cursor;
}
