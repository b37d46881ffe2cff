export { ExecutionError } from "./core/errors.js";
export type { Estimate } from "./core/jobs/estimate/estimate.js";
export type { EvaluateResult } from "./core/jobs/evaluate/result.js";
export type { ExportResult } from "./core/jobs/export.js";
export type { ExportOptions } from "./core/jobs/options/export.js";
export type { PrepareCommand } from "./core/jobs/options/prepare.js";
export type { PrepareResult } from "./core/jobs/prepare/result.js";
export type { ScoreResult } from "./core/jobs/score/commit.js";
export type { TrainResult } from "./core/jobs/train/result.js";
export * from "./core/model/index.js";
export type { Table } from "./core/table/cells.js";
export type { RemoteModel, RemoteModelOptions } from "./platform/cloud/predict.js";
export { connectModel, exportModel, loadModel } from "./platform/models.js";
export type { Progress, RunOptions } from "./platform/run-options.js";
export {
  type EvaluateOptions,
  evaluate,
  type PrepareOptions,
  prepare,
  type ScoreOptions,
  score,
} from "./platform/table-jobs.js";
export { type EstimateOptions, estimate, type TrainOptions, train } from "./platform/train.js";
