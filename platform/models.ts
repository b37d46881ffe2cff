import { type ExportResult, exportModel as exportStored } from "../core/jobs/export.js";
import { type ExportOptions, exportSchema } from "../core/jobs/options/export.js";
import { parseOptions } from "../core/jobs/options/parse.js";
import { StoredModel } from "../core/jobs/stored-model.js";
import { type FeatureSetImportance, FeatureSets } from "../core/model/feature-sets.js";
import { inspectModel, type ModelInspection } from "../core/model/inspection.js";
import { Model } from "../core/model/model.js";
import { partNames } from "../core/model/parts.js";
import { toAddress, withAddresses } from "./address.js";
import { withStore } from "./any-store.js";
import type { RemoteModel, RemoteModelOptions } from "./cloud/predict.js";

export type Inspection = ModelInspection & { readonly featureSets?: readonly FeatureSetImportance[] };

/** Loads and checks a model from its folder or its `model.json`, on disk or in S3. It holds all of a forest's parts. */
export async function loadModel(model: string): Promise<Model> {
  return withStore(async (store) => {
    const stored = await StoredModel.open(store, toAddress(model));
    const parts: Record<string, Uint8Array> = {};
    for (const name of partNames(stored.file)) parts[name] = await stored.readPart(name);
    return new Model(stored.file, { source: stored.address, parts });
  });
}

/** What `inspect` of the loaded model gives, and so many of its `featureSets`. Only those need a forest's parts. */
export function inspect(model: string, featureSets = 0): Promise<Inspection> {
  return withStore(async (store) => {
    const stored = await StoredModel.open(store, toAddress(model));
    if (featureSets === 0) return inspectModel(stored.file);
    const sets = new FeatureSets(stored.file);
    for await (const tree of stored.trees()) sets.add(tree);
    return { ...inspectModel(stored.file), featureSets: sets.ranked().slice(0, featureSets) };
  });
}

/** Writes a model in another system's format, or draws its trees. */
export async function exportModel(options: ExportOptions): Promise<ExportResult> {
  const job = withAddresses(parseOptions(exportSchema, options));
  return withStore((store) => exportStored(store, job));
}

/** A model under the stack's models prefix, which scores rows through the Predict function. */
export async function connectModel(name: string, options: RemoteModelOptions = {}): Promise<RemoteModel> {
  return (await import("./cloud/predict.js")).remoteModel(name, options);
}
