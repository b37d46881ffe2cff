import type { Engine } from "../core/jobs/capacity.js";
import type { Lane } from "../core/jobs/lane.js";
import type { Requests } from "../core/jobs/usage.js";
import type { Workplace } from "../core/jobs/workplace.js";
import type { MetricName, StackSettings } from "./settings.js";

export interface Observer {
  log(level: "info" | "error", message: string, fields: Record<string, unknown>): void;
  measure(metrics: Partial<Record<MetricName, number>>): void;
}

/** What one Lambda environment keeps between calls. */
export interface Environment {
  readonly settings: StackSettings;
  readonly engine: Engine;
  readonly place: Workplace;
  readonly lane: Lane;
  readonly observer: Observer;
  /** The S3 requests of all threads since the last call. */
  takeRequests(): Requests;
}

export interface CallContext {
  readonly memoryLimitInMB: string;
  getRemainingTimeInMillis(): number;
}

/** The share of a call's time in which new units of work start. The rest is for the last one to finish. */
const STARTING_SHARE = 0.4;

export function deadlineOf(context: CallContext, patienceSeconds = Number.POSITIVE_INFINITY): number {
  return Date.now() + STARTING_SHARE * Math.min(context.getRemainingTimeInMillis(), 1000 * patienceSeconds);
}
