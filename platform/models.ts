import { type ExportResult, exportModel as exportStored } from "../core/jobs/export.js";
import { type ExportOptions, exportSchema } from "../core/jobs/export-options.js";
import { parseOptions } from "../core/jobs/options.js";
import { StoredModel } from "../core/jobs/stored-model.js";
import { describeModel, type ModelDescription } from "../core/model/describe.js";
import { Model } from "../core/model/model.js";
import { partNames } from "../core/model/parts.js";
import { toAddress } from "./address.js";
import { withStore } from "./any-store.js";
import type { RemoteModel, RemoteModelOptions } from "./cloud/predict.js";

/** Loads and checks a model from its folder or its `model.json`, on disk or in S3. It holds all of a forest's parts. */
export async function loadModel(model: string): Promise<Model> {
  return withStore(async (store) => {
    const stored = await StoredModel.open(store, toAddress(model));
    const parts: Record<string, Uint8Array> = {};
    for (const name of partNames(stored.file)) parts[name] = await stored.readPart(name);
    return new Model(stored.file, { source: stored.address, parts });
  });
}

/** What `describe` of the loaded model gives, without reading a forest's parts. */
export function inspect(model: string): Promise<ModelDescription> {
  return withStore(async (store) => describeModel((await StoredModel.open(store, toAddress(model))).file));
}

/** Draws a model's trees into a file. */
export async function exportModel(options: ExportOptions): Promise<ExportResult> {
  const job = parseOptions(exportSchema, options);
  return withStore((store) =>
    exportStored(store, { ...job, model: toAddress(job.model), output: toAddress(job.output) }),
  );
}

/** A model under the stack's models prefix, which scores rows through the Predict function. */
export async function connectModel(name: string, options: RemoteModelOptions = {}): Promise<RemoteModel> {
  return (await import("./cloud/predict.js")).remoteModel(name, options);
}
