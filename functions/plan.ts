import { InputError } from "../core/errors.js";
import { type Cursor, unplanned } from "../core/jobs/cursor.js";
import { estimateTraining } from "../core/jobs/estimate/estimate.js";
import { sketchTable } from "../core/jobs/estimate/sketch.js";
import { parseOptions } from "../core/jobs/options/parse.js";
import { trainSchema } from "../core/jobs/options/train.js";
import { reduce } from "../core/jobs/reduce.js";
import { draftPlan, startTraining } from "../core/jobs/train/plan.js";
import { formatDollars } from "../core/jobs/usage.js";
import { checkAddresses } from "./addresses.js";
import type { CallContext, Environment } from "./environment.js";
import { runStep } from "./metering.js";

export interface PlanEvent {
  readonly input: unknown;
  /** The input again at first, and a cursor when a step has handed back to Plan. */
  readonly state: unknown;
}

export function earlierCursor({ input, state }: PlanEvent): Cursor | undefined {
  return JSON.stringify(state) === JSON.stringify(input) ? undefined : (state as Cursor);
}

async function planTraining({ engine, place, settings }: Environment, input: unknown, from: Cursor): Promise<Cursor> {
  const options = parseOptions(trainSchema, input);
  const { output, maxCost } = options;
  checkAddresses(settings, options);
  const draft = await draftPlan(place.store, engine, options);
  if (maxCost !== undefined) {
    const { dollars } = estimateTraining(draft.plan, await sketchTable(place, draft), settings);
    if (dollars > maxCost) {
      throw new InputError(
        `The job is estimated at ${formatDollars(dollars)}, which is above maxCost (${formatDollars(maxCost)}).`,
      );
    }
  }
  return { ...(await startTraining(place.store, engine, draft, output, from)), maxCost };
}

export function plan(environment: Environment, event: PlanEvent, context: CallContext): Promise<Cursor> {
  return runStep(environment, context, "Plan", unplanned(earlierCursor(event)), (state) =>
    reduce(state, (from) => planTraining(environment, event.input, from)),
  );
}
