import { PACE } from "../pace.js";

/** `times` runs of a Map and its reducer. Requests are totals; seconds are those of one run. */
export interface Stage {
  readonly times: number;
  readonly lanes: number;
  readonly laneSeconds: number;
  readonly reducerSeconds: number;
  readonly reads: number;
  readonly writes: number;
}

/** What follows Encode: the stages of Grow, and Evaluate with Publish. */
export interface Growth {
  readonly growing: readonly Stage[];
  readonly evaluating: Stage;
  /** Of the rounds after which a Grow child hands back. */
  readonly fanOutsPerChild: number;
}

export const READ_AND_WRITE = PACE.secondsPerRead + PACE.secondsPerWrite;
