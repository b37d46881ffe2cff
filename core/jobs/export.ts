import { count, InputError } from "../errors.js";
import { Drawing, type DrawnTree } from "../model/drawing.js";
import { treeCount } from "../model/format.js";
import { unpackTree } from "../model/packed-tree.js";
import type { ExportJob } from "./export-options.js";
import type { Store } from "./store.js";
import { StoredModel } from "./stored-model.js";

export interface ExportResult {
  readonly output: string;
  readonly format: ExportJob["format"];
  readonly trees: number;
}

/** All trees or the one at a position, with one in memory at a time. */
async function* treesOf(stored: StoredModel, only: number | undefined): AsyncGenerator<DrawnTree> {
  const { features, baseMargins, trees, parts } = stored.file;
  const isWanted = (position: number): boolean => only === undefined || only === position;
  for (const [position, tree] of trees.entries()) if (isWanted(position)) yield { position, ...tree };
  let position = 0;
  for (const [part, file] of parts?.files.entries() ?? []) {
    const wanted = file.trees.some((_, at) => isWanted(position + at));
    for (const [at, bytes] of wanted ? (await stored.treesOf(part)).entries() : []) {
      const { legend } = await stored.reader();
      if (isWanted(position + at))
        yield { position: position + at, output: 0, nodes: unpackTree(bytes, legend, features, baseMargins.length) };
    }
    position += file.trees.length;
  }
}

async function* draw(stored: StoredModel, { format, tree, maxDepth }: ExportJob): AsyncGenerator<Uint8Array> {
  const drawing = new Drawing(stored.file, maxDepth);
  const { algorithm, baseMargins } = stored.file;
  const combining = algorithm === "boosting" ? `added to a base margin of ${baseMargins.join(", ")}` : "averaged";
  let text =
    format === "dot"
      ? "digraph fanwood {\n  node [shape=box];\n"
      : algorithm === "tree"
        ? ""
        : `The trees are ${combining}.\n`;
  for await (const each of treesOf(stored, tree)) {
    for (const line of drawing[format](each)) {
      text += line;
      if (text.length < 1 << 20) continue;
      yield Buffer.from(text);
      text = "";
    }
  }
  yield Buffer.from(format === "dot" ? `${text}}\n` : text);
}

export async function exportModel(store: Store, job: ExportJob): Promise<ExportResult> {
  const { output, format, tree } = job;
  const stored = await StoredModel.open(store, job.model);
  const trees = treeCount(stored.file);
  if ([stored.address, ...stored.partAddresses].includes(output))
    throw new InputError(`The export would overwrite its own model, ${output}.`);
  if (tree !== undefined && tree >= trees)
    throw new InputError(`Option tree is ${tree}, and the model has ${count(trees, "tree")}, counted from 0.`);
  await store.write(output, draw(stored, job));
  return { output, format, trees: tree === undefined ? trees : 1 };
}
