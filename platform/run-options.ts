import type { RoundReport } from "../core/jobs/train/round-report.js";

/** What a running job tells its caller. Later versions may add types and steps. */
export type Progress =
  /** A state of the job's graph. While a long one runs, `done` of its units of work are finished. */
  | { readonly type: "step"; readonly step: string; readonly done?: number; readonly of?: number }
  | { readonly type: "execution"; readonly executionArn: string }
  | { readonly type: "note"; readonly message: string }
  /** `trees` of a forest are finished, and more are growing. */
  | {
      readonly type: "level";
      readonly trees: number;
      readonly of: number;
      readonly level: number;
      readonly nodes: number;
    }
  | ({ readonly type: "round"; readonly of: number; readonly metric: string } & RoundReport);

export interface RunOptions {
  /** The deployed stack to run the job on, or `STACK/ID` if it has several. Without it the job runs on local threads. */
  readonly stack?: string;
  readonly onProgress?: (progress: Progress) => void;
  /**
   * Makes the call fail with the signal's reason. A local job stops, and training keeps its finished rounds for the
   * next run. An execution in the cloud goes on.
   */
  readonly signal?: AbortSignal;
}
