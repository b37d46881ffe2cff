import type { Call, Cursor } from "../core/jobs/cursor.js";
import { continueChild, startChild } from "../core/jobs/history.js";
import { locate as locateRows } from "../core/jobs/locate-step.js";
import { reduce } from "../core/jobs/reduce.js";
import { settleArrival } from "../core/jobs/score/arrivals.js";
import { reduceTableJob } from "../core/jobs/table-request.js";
import { chooseBins as chooseAllBins } from "../core/jobs/train/choose-bins.js";
import { publish as publishModel } from "../core/jobs/train/publish.js";
import { findPosition, pickSplits as pickLevelSplits } from "../core/jobs/train/reducer.js";
import type { Workplace } from "../core/jobs/workplace.js";
import { type CallContext, deadlineOf, type Environment } from "./environment.js";
import { runStep } from "./metering.js";

type Handler = (environment: Environment, state: Cursor, context: CallContext) => Promise<Cursor>;

function reducer(
  name: string,
  step: (place: Workplace, cursor: Cursor, call: Call) => Promise<Cursor>,
  then: (cursor: Cursor, place: Workplace) => Cursor | Promise<Cursor> = (cursor) => cursor,
): Handler {
  return (environment, state, context) =>
    runStep(environment, context, name, state, async (_state, usage) => {
      const { place } = environment;
      return then(
        await reduce(state, (cursor) => step(place, cursor, { deadline: deadlineOf(context), usage })),
        place,
      );
    });
}

export const locate = reducer("Locate", locateRows);
export const chooseBins = reducer("ChooseBins", chooseAllBins);
export const publish = reducer("Publish", publishModel);

const startOfChild = reducer("FindPosition", findPosition, startChild);
const endOfLevel = reducer("PickSplits", pickLevelSplits, continueChild);

/** One function serves both of Grow's tasks, so that the booster which FindPosition builds is warm for the first level. */
export const pickSplits: Handler = (environment, state, context) =>
  (state.next === "BuildHistograms" ? endOfLevel : startOfChild)(environment, state, context);

const settled = (cursor: Cursor, { store }: Workplace): Cursor | Promise<Cursor> =>
  cursor.arrival ? settleArrival(store, cursor, cursor.arrival) : cursor;
const commitStep = reducer("Commit", reduceTableJob, (cursor, place) =>
  cursor.next === "Done" ? settled(cursor, place) : cursor,
);
const reportError = reducer("ReportError", async (_place, cursor) => cursor, settled);

/** One function writes beside the scores, whichever way the run went. */
export const commit: Handler = (environment, state, context) =>
  (state.next === "Fail" ? reportError : commitStep)(environment, state, context);
