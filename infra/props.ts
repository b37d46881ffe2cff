import type { Duration } from "aws-cdk-lib";
import type { IKey } from "aws-cdk-lib/aws-kms";
import type { RetentionDays } from "aws-cdk-lib/aws-logs";
import type { IBucket } from "aws-cdk-lib/aws-s3";
import type { ITopic } from "aws-cdk-lib/aws-sns";
import type { ScoringPrefixes } from "../core/jobs/score/arrivals.js";
import { DEFAULT_LANES, type LaneSettings } from "../platform/cloud/lanes.js";

export interface FanwoodProps {
  /**
   * The number of worker functions that a tree level fans out to, from 1 to 40.
   * @default 8
   */
  readonly lanes?: number;
  /**
   * Each function's memory in MiB, from 1,024 to 10,240. A lane gets a thread for every 1,769.
   * @default 3008
   */
  readonly laneMemory?: number;
  /**
   * Each lane's `/tmp` in MiB, from 512 to 10,240. Rows that do not fit in memory stream from there.
   * @default 10240
   */
  readonly laneDisk?: number;
  /**
   * The bucket for tables, models and scores. Its EventBridge notifications are turned on.
   * @default a new one, which outlives the stack
   */
  readonly dataBucket?: IBucket;
  /**
   * The KMS key of the buckets that the construct makes. The work bucket holds binned copies of the rows.
   * @default S3's own keys
   */
  readonly encryptionKey?: IKey;
  /**
   * Other buckets that jobs may read.
   * @default none
   */
  readonly readBuckets?: readonly IBucket[];
  /**
   * Other buckets that jobs may read, and write models and scores to.
   * @default none
   */
  readonly writeBuckets?: readonly IBucket[];
  /**
   * KMS keys that inputs are encrypted with. A bucket's own `encryptionKey` need not be named.
   * @default none
   */
  readonly readKeys?: readonly IKey[];
  /**
   * KMS keys that outputs are encrypted with.
   * @default none
   */
  readonly writeKeys?: readonly IKey[];
  /**
   * A file that arrives in the data bucket under this prefix and a model's name is scored.
   * @default "score/"
   */
  readonly scorePrefix?: string;
  /**
   * Where its scores, or its error object, appear.
   * @default "scored/"
   */
  readonly scoredPrefix?: string;
  /**
   * Where the models of those names are.
   * @default "models/"
   */
  readonly modelsPrefix?: string;
  /**
   * Notified when an execution fails or a dead letter arrives.
   * @default the alarms notify no one
   */
  readonly alarmTopic?: ITopic;
  /**
   * How long work objects last, and so how long a stopped job can resume. Whole days.
   * @default 7 days
   */
  readonly workRetention?: Duration;
  /**
   * How long logs last.
   * @default one month
   */
  readonly logRetention?: RetentionDays;
}

function checkRange(name: string, value: number, least: number, most: number): number {
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  throw new Error(`Fanwood: ${name} must be a whole number from ${least} to ${most}, not ${value}.`);
}

export function laneSettings(props: FanwoodProps): LaneSettings {
  return {
    lanes: checkRange("lanes", props.lanes ?? DEFAULT_LANES.lanes, 1, 40),
    memoryMiB: checkRange("laneMemory", props.laneMemory ?? DEFAULT_LANES.memoryMiB, 1024, 10240),
    diskMiB: checkRange("laneDisk", props.laneDisk ?? DEFAULT_LANES.diskMiB, 512, 10240),
  };
}

/** Lambda's loop detection does not cover EventBridge, so nothing that we write may fall under the watched prefix. */
export function scoringPrefixes(props: FanwoodProps): ScoringPrefixes {
  const folder = (name: "scorePrefix" | "scoredPrefix" | "modelsPrefix", preset: string): string => {
    const prefix = (props[name] ?? preset).replace(/\/?$/, "/");
    if (/^([^/*?$.][^/*?$]*\/)+$/.test(prefix)) return prefix;
    throw new Error(`Fanwood: ${name} must be a folder such as "${preset}", not "${props[name]}".`);
  };
  const prefixes = {
    score: folder("scorePrefix", "score/"),
    scored: folder("scoredPrefix", "scored/"),
    models: folder("modelsPrefix", "models/"),
  };
  for (const [a, b] of [
    ["score", "scored"],
    ["score", "models"],
    ["scored", "models"],
  ] as const) {
    if (!prefixes[a].startsWith(prefixes[b]) && !prefixes[b].startsWith(prefixes[a])) continue;
    const harm = a === "score" ? "an output would trigger scoring again" : "scores could overwrite a model";
    throw new Error(`Fanwood: ${a}Prefix "${prefixes[a]}" and ${b}Prefix "${prefixes[b]}" overlap, so ${harm}.`);
  }
  return prefixes;
}
