import { type Cursor, unplanned } from "../core/jobs/cursor.js";
import { isObject } from "../core/jobs/options/parse.js";
import { reduce } from "../core/jobs/reduce.js";
import { findArrival, jobFor, outputFor } from "../core/jobs/score/arrivals.js";
import { planScoring } from "../core/jobs/score/plan.js";
import { parseRequest, planRequest } from "../core/jobs/table-request.js";
import { checkAddresses } from "./addresses.js";
import type { CallContext, Environment } from "./environment.js";
import { runStep } from "./metering.js";
import { earlierCursor, type PlanEvent } from "./plan.js";

interface ObjectCreated {
  readonly source?: string;
  readonly detail?: { readonly object?: { readonly key?: string; readonly etag?: string } };
}

async function planInput({ engine, place, settings }: Environment, input: unknown, from: Cursor): Promise<Cursor> {
  const request = parseRequest((isObject(input) && input.command) || "score", input);
  checkAddresses(settings, request);
  return planRequest(place, engine, request, from);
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

/** Score's first state. The input is a job's options, with a `command` unless that is score, or S3's event about a new object. */
export function planScore(environment: Environment, event: PlanEvent, context: CallContext): Promise<Cursor> {
  const isEvent = (event.input as ObjectCreated | null)?.source === "aws.s3";
  return runStep(environment, context, "Plan", unplanned(earlierCursor(event)), (state) =>
    reduce(state, (from) =>
      isEvent ? planArrival(environment, event, from) : planInput(environment, event.input, from),
    ),
  );
}
