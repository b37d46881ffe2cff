import { type Cursor, reduce } from "../core/jobs/cursor.js";
import { continueChild, startChild } from "../core/jobs/history.js";
import { locate as locateStep } from "../core/jobs/locate-step.js";
import { chooseBins as chooseBinsStep } from "../core/jobs/train/choose-bins.js";
import { publish as publishStep } from "../core/jobs/train/publish.js";
import { findPosition, pickSplits as pickSplitsStep } from "../core/jobs/train/reducer.js";
import type { Environment } from "./environment.js";

export function locate({ place }: Environment, state: Cursor): Promise<Cursor> {
  return reduce(state, (cursor) => locateStep(place, cursor));
}

export function chooseBins({ place }: Environment, state: Cursor): Promise<Cursor> {
  return reduce(state, (cursor) => chooseBinsStep(place, cursor));
}

/** Also serves Grow's first state, FindPosition, so that the booster which it builds is warm for the first level. */
export async function pickSplits({ place }: Environment, state: Cursor): Promise<Cursor> {
  if (state.next !== "BuildHistograms") return startChild(await reduce(state, (cursor) => findPosition(place, cursor)));
  return continueChild(await reduce(state, (cursor) => pickSplitsStep(place, cursor)));
}

export function publish({ place }: Environment, state: Cursor): Promise<Cursor> {
  return reduce(state, (cursor) => publishStep(place, cursor));
}
