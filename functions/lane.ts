import type { Report, Task } from "../core/jobs/cursor.js";
import type { CallContext, Environment } from "./environment.js";

/** The share of a call's time in which new units start. The rest is for the last one to finish. */
const STARTING_SHARE = 0.4;

export function lane(environment: Environment, task: Task, context: CallContext): Promise<Report> {
  return environment.lane.run(task, Date.now() + STARTING_SHARE * context.getRemainingTimeInMillis());
}
