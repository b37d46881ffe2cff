export type { Estimate } from "./core/jobs/estimate/estimate.js";
export type { ExportResult } from "./core/jobs/export.js";
export type { EstimateOptions, ExportOptions, ScoreOptions, TrainOptions } from "./core/jobs/options.js";
export type { ScoreResult } from "./core/jobs/score/commit.js";
export type { TrainResult } from "./core/jobs/train/publish.js";
export * from "./core/model/index.js";
export type { RemoteModel, RemoteModelOptions } from "./platform/cloud/predict.js";
export { connectModel, estimate, exportModel, loadModel, score, train } from "./platform/jobs.js";
export type { Progress, RunOptions } from "./platform/progress.js";
