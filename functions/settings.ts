import type { ScoringPrefixes } from "../core/jobs/score/arrivals.js";
import type { LaneSettings } from "../platform/cloud/lanes.js";

/** What the construct tells every function, as JSON in `FANWOOD_SETTINGS`. */
export interface StackSettings extends LaneSettings {
  /** The one dimension of every metric. */
  readonly name: string;
  readonly dataBucket: string;
  readonly workBucket: string;
  /** The buckets that the roles may read and write, beside the data bucket. */
  readonly readBuckets: readonly string[];
  readonly writeBuckets: readonly string[];
  readonly prefixes: ScoringPrefixes;
}

export const METRIC_NAMESPACE = "Fanwood";

export type MetricName = "Loss" | "Round" | "LevelSeconds" | "WarmPartitions" | "ColdPartitions" | "RowsScored";
