import { type Cursor, reduce, unplanned } from "../core/jobs/cursor.js";
import { parseOptions } from "../core/jobs/options.js";
import { findArrival, jobFor, outputFor } from "../core/jobs/score/arrivals.js";
import { planScoring } from "../core/jobs/score/plan.js";
import { scoreSchema } from "../core/jobs/score/score-options.js";
import { checkAddresses } from "./addresses.js";
import type { CallContext, Environment } from "./environment.js";
import { runStep } from "./metering.js";
import { earlierCursor, type PlanEvent } from "./plan.js";

interface ObjectCreated {
  readonly source?: string;
  readonly detail?: { readonly object?: { readonly key?: string; readonly etag?: string } };
}

async function planRequest({ engine, place, settings }: Environment, input: unknown, from: Cursor): Promise<Cursor> {
  const options = parseOptions(scoreSchema, input);
  checkAddresses(
    settings,
    { data: options.data, model: options.model, headerFile: options.headerFile },
    options.output,
  );
  return planScoring(place.store, engine, options, from);
}

async function planArrival({ engine, place, settings }: Environment, event: PlanEvent, from: Cursor): Promise<Cursor> {
  const { store } = place;
  const { dataBucket: bucket, prefixes } = settings;
  const { key = "", etag } = (event.input as ObjectCreated).detail?.object ?? {};
  const earlier = earlierCursor(event)?.arrival;
  const arrival = earlier
    ? await store.stat(earlier.address)
    : await findArrival(store, { bucket, key, etag }, prefixes);
  if (!arrival)
    return {
      ...from,
      next: "Done",
      notes: ["Nothing to score: the object is no data, or has been replaced or removed."],
    };
  // From here on a failure has a place for its error object.
  return reduce({ ...from, arrival, output: outputFor(arrival.address, bucket, prefixes) }, async (cursor) =>
    planScoring(store, engine, await jobFor(store, arrival.address, bucket, prefixes), cursor),
  );
}

/** Score's first state. The input is a job's options, or S3's event about a new object. */
export function planScore(environment: Environment, event: PlanEvent, context: CallContext): Promise<Cursor> {
  const isEvent = (event.input as ObjectCreated | null)?.source === "aws.s3";
  return runStep(environment, context, "Plan", unplanned(earlierCursor(event)), (state) =>
    reduce(state, (from) =>
      isEvent ? planArrival(environment, event, from) : planRequest(environment, event.input, from),
    ),
  );
}
