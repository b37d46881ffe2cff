import { InputError } from "../../../errors.js";
import { surveyTree } from "../../../model/packed-tree.js";
import { MIB } from "../../capacity.js";
import { pack, unpack } from "../../envelope.js";
import { IMMUTABLE, type Store } from "../../store.js";
import { treeAddress } from "../journal.js";

/** About 70 million nodes. A tree is grafted, measured and scored in one piece. */
const LARGEST_TREE = 1024 * MIB;

export async function writeTree(
  store: Store,
  journal: string,
  tree: number,
  stretches: readonly Uint8Array[],
): Promise<void> {
  if (stretches.reduce((sum, { length }) => sum + length, 0) > LARGEST_TREE)
    throw new InputError(
      "One tree is beyond the limit of 1 GiB. Raise `minLeafRows` or `minSplitRows`, or set `maxDepth`.",
    );
  const bytes = stretches.length === 1 ? stretches[0] : Buffer.concat(stretches);
  await store.write(treeAddress(journal, tree), pack(surveyTree(bytes).nodes, [bytes]), IMMUTABLE);
}

export async function readTree(
  store: Store,
  journal: string,
  tree: number,
): Promise<{ nodes: number; bytes: Uint8Array }> {
  const { header: nodes, attachments } = unpack<number>(await store.read(treeAddress(journal, tree)));
  return { nodes, bytes: attachments[0] };
}
