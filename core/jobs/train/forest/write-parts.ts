import type { Problem } from "../../../learn/problem.js";
import type { ModelFile, Parts } from "../../../model/format.js";
import { importanceOf, rankImportance, type SplitTally } from "../../../model/importance.js";
import { type Legend, packLegend, surveyTree, type TreeSize, unpackTree } from "../../../model/packed-tree.js";
import { partName } from "../../../model/parts.js";
import { MIB } from "../../capacity.js";
import { fromJson, sha256, toJson } from "../../envelope.js";
import { readAhead } from "../../read-ahead.js";
import { IMMUTABLE, type Store, within } from "../../store.js";
import { schemaOf, type Trees } from "../assemble-model.js";
import type { JobView } from "../job-view.js";
import { readTree } from "./stored-trees.js";

// Both limits shape `model.json`, so they depend on the trees alone.

/** Up to so many nodes, where a leaf counts once more for every eight classes, the trees stay readable in `model.json`. */
const READABLE_NODES = 50_000;
/** A part ends with the tree that takes it to this size. */
const PART_BYTES = 8 * MIB;

/** How far the writing has come. */
interface Written {
  readonly files: Parts["files"][number][];
  readonly tallies: SplitTally[];
}

const writtenAddress = (job: string, parts: number): string => within(job, `written-${parts}.json`);

export function legendOf({ features }: Problem): Legend {
  const positions = new Map(schemaOf(features).map(({ name }, position) => [name, position]));
  return features.map((feature) => ({
    position: positions.get(feature.name) as number,
    cuts: feature.type === "category" ? [] : feature.cuts,
  }));
}

async function writePart(store: Store, output: string, bytes: Uint8Array): Promise<string> {
  const hash = sha256(bytes);
  await store.write(within(output, partName(hash)), bytes);
  return hash;
}

/**
 * Writes the finished trees to parts, after the first `partsDone`, or returns them if they are few. If the deadline
 * passes, it returns the number of parts that are done, to be called with again.
 */
export async function writeForest(
  store: Store,
  { job, plan, problem }: JobView,
  { output, nodes, partsDone, deadline }: { output: string; nodes: number; partsDone: number; deadline: number },
): Promise<Trees | number> {
  const features = schemaOf(problem.features);
  const legend = legendOf(problem);
  const outputs = problem.baseMargins.length;
  const treesFrom = (first: number): AsyncGenerator<{ bytes: Uint8Array }> =>
    readAhead(
      Array.from({ length: plan.learning.trees - first }, (_, at) => first + at),
      Math.ceil(Math.min(32, (1e6 * plan.learning.trees) / nodes)),
      (tree) => readTree(store, plan.journal, tree),
    );
  if (nodes * (1 + outputs / 16) <= READABLE_NODES) {
    const trees: ModelFile["trees"][number][] = [];
    for await (const { bytes } of treesFrom(0))
      trees.push({ output: 0, nodes: unpackTree(bytes, legend, features, outputs) });
    return { trees, importance: importanceOf({ features, trees }) };
  }

  const written: Written =
    partsDone > 0
      ? fromJson(await store.read(writtenAddress(job, partsDone)))
      : { files: [], tallies: features.map(() => ({ splits: 0, totalGain: 0 })) };
  const { files, tallies } = written;
  let count = files.reduce((sum, { trees }) => sum + trees.length, 0);
  let part = { trees: [] as TreeSize[], stretches: [] as Uint8Array[], bytes: 0 };
  for await (const { bytes } of treesFrom(count)) {
    const size = surveyTree(bytes, (record) => {
      if (!record.isSplit) return;
      const tally = tallies[legend[record.subject].position];
      tally.splits++;
      tally.totalGain += record.gain;
    });
    part.trees.push(size);
    part.stretches.push(bytes);
    part.bytes += bytes.length;
    if (++count < plan.learning.trees && part.bytes < PART_BYTES) continue;
    files.push({ hash: await writePart(store, output, Buffer.concat(part.stretches)), trees: part.trees });
    part = { trees: [], stretches: [], bytes: 0 };
    if (count === plan.learning.trees || Date.now() <= deadline) continue;
    await store.write(writtenAddress(job, files.length), toJson(written), IMMUTABLE);
    return files.length;
  }
  return {
    trees: [],
    importance: rankImportance(features.map(({ name }, position) => [name, tallies[position]])),
    parts: { legend: await writePart(store, output, packLegend(legend)), files },
  };
}
