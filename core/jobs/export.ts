import { count, InputError } from "../errors.js";
import { Drawing } from "../model/drawing.js";
import { XgboostExport } from "../model/export/xgboost.js";
import { type ModelFile, treeCount } from "../model/format.js";
import { sha256 } from "./envelope.js";
import { REPORT } from "./model-folder.js";
import type { ExportJob } from "./options/export.js";
import { refuseOverwriting } from "./overwriting.js";
import { readReadingFile } from "./reading-file.js";
import type { Store } from "./store.js";
import { besideModel, StoredModel } from "./stored-model.js";

export interface ExportResult {
  readonly output: string;
  readonly format: ExportJob["format"];
  readonly trees: number;
  /** Where the format does not hold the model exactly, or needs its input prepared. */
  readonly warnings: readonly string[];
}

async function* inChunks(texts: AsyncIterable<string>): AsyncGenerator<Uint8Array> {
  let chunk = "";
  for await (const text of texts) {
    chunk += text;
    if (chunk.length < 1 << 20) continue;
    yield Buffer.from(chunk);
    chunk = "";
  }
  yield Buffer.from(chunk);
}

async function* draw(
  stored: StoredModel,
  format: "text" | "dot",
  { tree, maxDepth }: ExportJob,
): AsyncGenerator<string> {
  const drawing = new Drawing(stored.file, maxDepth);
  const { algorithm, baseMargins } = stored.file;
  const combining = algorithm === "boosting" ? `added to a base margin of ${baseMargins.join(", ")}` : "averaged";
  if (format === "dot") yield "digraph fanwood {\n  node [shape=box];\n";
  else if (algorithm !== "tree") yield `The trees are ${combining}.\n`;
  for await (const each of stored.trees(tree)) yield* drawing[format](each);
  if (format === "dot") yield "}\n";
}

function inputWarnings({ features }: ModelFile): string[] {
  const dates = features.filter(({ type }) => type === "date").length;
  return dates > 0 ? [`The export takes its ${count(dates, "date feature")} as seconds since 1970, in UTC.`] : [];
}

export async function exportModel(store: Store, job: ExportJob): Promise<ExportResult> {
  const { output, format, tree, maxDepth } = job;
  const stored = await StoredModel.open(store, job.model);
  const { file, address } = stored;
  const trees = treeCount(file);
  const companions = ["reading.json", "run.json", REPORT].map((name) => besideModel(address, name));
  await refuseOverwriting(store, [address, ...companions, ...stored.partAddresses], [output]);
  if (format === "text" || format === "dot") {
    if (tree !== undefined && tree >= trees)
      throw new InputError(`Option tree is ${tree}, and the model has ${count(trees, "tree")}, counted from 0.`);
    await store.write(output, inChunks(draw(stored, format, job)));
    return { output, format, trees: tree === undefined ? trees : 1, warnings: [] };
  }

  if ((tree ?? maxDepth) !== undefined)
    throw new InputError(`Options tree and maxDepth are for text and dot. ${format} takes the whole model.`);
  const warnings = inputWarnings(file);
  if (format === "onnx") {
    await store.write(output, await (await import("../model/export/onnx.js")).toOnnx(file, stored.trees()));
    return { output, format, trees, warnings };
  }
  const xgboost = new XgboostExport(file);
  await store.write(output, inChunks(xgboost.text(stored.trees())));
  if ((await readReadingFile(store, address, sha256(stored.text)))?.format === "libsvm")
    warnings.push("An absent libsvm entry is 0 to this model and missing to XGBoost. Give XGBoost dense rows.");
  return { output, format, trees, warnings: [...xgboost.warnings, ...warnings] };
}
