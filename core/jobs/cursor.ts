import { type Entry, within } from "./store.js";
import type { Usage } from "./usage.js";

/** The steps that run as a Map over the lanes. */
export type FanOut = "Index" | "Profile" | "Encode" | "BuildHistograms" | "Evaluate" | "Predict";

export interface Position {
  readonly round: number;
  /** Counts the fan-outs within a round, or the repeats of Profile. */
  readonly pass: number;
  /** Where reducers are sharded, a pass is two Maps: the lanes build, and then each reduces its share of all results. */
  readonly stage?: "build" | "reduce";
  /** A small pass itself, deflated and in base64, which spares the reducer a write and each lane a read. */
  readonly orders?: string;
  /** The last pass of this round before which the reducer stored its state. A cold one goes over the results since. */
  readonly statePass?: number;
}

/** What lasts from a run's start to its end, also when it has to plan again. */
export interface Run {
  readonly startedAt: number;
  /** How often it has lost a work object. Each time gets a new folder, since others may be about to expire too. */
  readonly generation: number;
  /** A hash of what a training job learns from, which has to be the same when it plans again. */
  readonly journal?: string;
  readonly usage?: Usage;
  /** Seconds by the clock and, in the cloud, dollars, by step. A Map counts together with the reducer after it. */
  readonly stages?: Readonly<Record<string, { readonly seconds: number; readonly dollars?: number }>>;
  /** The latest Grow execution: its number, where it started, and the history events that it has used. */
  readonly child?: { readonly number: number; readonly firstRound: number; readonly events: number };
}

/** Where a job stands, and the whole of a state machine's state. Its size has a bound that does not depend on the data. */
export interface Cursor extends Run {
  /** The job's folder of work objects. */
  readonly job: string;
  readonly output: string;
  readonly next: FanOut | "Plan" | "Grow" | "Done" | "Fail";
  readonly position: Position;
  /** The items of the next Map, and the seconds after which one is sent again. */
  readonly lanes: readonly number[];
  readonly patience: number;
  readonly maxCost?: number;
  /** For people: what the last step has to say, and how the job is going. */
  readonly notes?: readonly string[];
  readonly progress?: {
    readonly round: number;
    readonly of: number;
    readonly level: number;
    readonly loss: number | null;
    /** Of a forest or a single tree. */
    readonly nodes?: number;
  };
  readonly rows?: number;
  /** When the last step ended, in epoch milliseconds. */
  readonly steppedAt?: number;
  /** The file whose arrival started the run. */
  readonly arrival?: Entry;
  /** An output that has been written in part. */
  readonly draft?: { readonly id: string; readonly parts: number };
  /** Why the job failed, with `next: "Fail"`. */
  readonly problem?: string;
  /** What the lanes of the last Map returned. */
  readonly reports?: readonly Report[];
}

/** What a reducer knows of the call that it runs in. */
export interface Call {
  /** In epoch milliseconds. Work that can be divided hands back after it. */
  readonly deadline: number;
  /** In the cloud: the run's usage up to this moment. */
  usage?(): Usage;
}

export interface Task {
  readonly job: string;
  readonly step: FanOut;
  readonly position: Position;
  readonly lane: number;
}

export interface Report {
  /** Time ran out. What was finished is stored, and the same task goes on from there. */
  readonly unfinished?: boolean;
  /** Then, of a step that is divided into units: how many are left, and how many the whole step has. */
  readonly left?: number;
  readonly units?: number;
  /** A work object that is no longer there. */
  readonly lost?: string;
  /** Bad data, and the unit of work that it is in. */
  readonly problem?: { readonly unit: number; readonly message: string };
  /** Partitions that a pass found in memory, and those that it had to read. */
  readonly warm?: number;
  readonly cold?: number;
  readonly usage?: Usage;
}

/** The job's own copy of its result, which no other job can replace. */
export const resultAddress = (job: string): string => within(job, "result.json");

/** The cursor that Plan starts from. */
export function unplanned(earlier?: Run): Cursor {
  const { startedAt = Date.now(), generation = 0, journal, usage, stages, child } = earlier ?? {};
  return {
    job: "",
    output: "",
    next: "Plan",
    position: { round: 0, pass: 0 },
    lanes: [],
    patience: 1,
    startedAt,
    generation,
    journal,
    usage,
    stages,
    child,
  };
}
