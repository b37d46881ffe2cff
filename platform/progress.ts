import type { RoundReport } from "../core/jobs/train/round-report.js";

/** What a running job tells its caller. */
export type Progress =
  | { readonly type: "step"; readonly step: string }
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
  /** The name of a deployed stack to run the job on. Without it the job runs on local threads. */
  readonly stack?: string;
  readonly onProgress?: (progress: Progress) => void;
  /** Stops the job. A training job keeps its finished rounds, and resumes when it is run again. */
  readonly signal?: AbortSignal;
}
