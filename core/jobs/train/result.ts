import type { Division } from "../../learn/problem.js";
import type { ModelFile } from "../../model/format.js";
import type { SkippedRows } from "../scan/bad-rows.js";
import type { DialectSummary } from "../scan/layout.js";
import type { Stages } from "../stages.js";
import type { Usage } from "../usage.js";
import type { RoundReport } from "./round-report.js";
import type { ColumnSummary } from "./study.js";

/** The contents of `run.json`: how a model came about. */
export interface TrainResult {
  /** The SHA-256 of the `model.json` that this describes. */
  readonly modelHash: string;
  readonly output: string;
  readonly algorithm: ModelFile["algorithm"];
  readonly task: ModelFile["task"];
  readonly classes?: readonly string[];
  readonly rows: number;
  readonly validationRows: number;
  /** That this run added to the model. In a forest, each is a tree. */
  readonly rounds: number;
  /** Of a forest or a single tree. */
  readonly nodes?: number;
  /** By the monitored validation metric. */
  readonly bestRound?: number;
  readonly stoppedEarly: boolean;
  /** What every loss here is. */
  readonly metric: string;
  readonly trainingLoss: number | null;
  readonly validationLoss: number | null;
  /** Of a forest, in place of `trainingLoss`: each row is scored by the trees that did not draw it. */
  readonly outOfBagLoss?: number | null;
  readonly metrics?: RoundReport["metrics"];
  readonly warnings: readonly string[];
  readonly seconds: number;
  readonly stages: Stages;
  /** In the cloud: what was counted up to the writing of these files, without calls that failed, and its price. */
  readonly usage?: Usage & { readonly dollars: number };
  readonly partitions: number;
  /** How the work was divided, and why. */
  readonly division: Pick<Division, "parallel" | "reason"> & {
    readonly reducers: number;
    readonly shards: number;
    readonly sparseFeatures: number;
  };
  readonly files: number;
  readonly skippedFiles: readonly string[];
  readonly skippedRows: SkippedRows;
  readonly skippedValidationRows: SkippedRows;
  readonly dialects: readonly DialectSummary[];
  readonly columns: readonly ColumnSummary[];
  /** After each round. A forest of more than 100 trees is measured about 100 times. */
  readonly history: readonly (RoundReport & { readonly learningRate?: number })[];
}
