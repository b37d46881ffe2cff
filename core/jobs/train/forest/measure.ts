import type { Address } from "../../../kernels/exports.js";
import type { ForestRows } from "../../../learn/forest/bag.js";
import type { ForestKernels } from "../../../learn/forest/forest-kernels.js";
import type { ForestPass } from "../../../learn/forest/forest-pass.js";
import { isCheckpoint, Votes } from "../../../learn/forest/votes.js";
import { AUC_BYTES } from "../../../learn/metrics.js";
import { addMeasures, type Checkpoint, NO_MEASURES } from "../../../learn/pass.js";
import { MIB } from "../../capacity.js";
import { pack, unpack } from "../../envelope.js";
import { readAhead } from "../../read-ahead.js";
import { readIfPresent, type Store, within } from "../../store.js";
import type { Answer, JobView, Share } from "../job-view.js";
import type { PartitionCache } from "../partition-cache.js";
import { shownRows } from "../shown-rows.js";
import { readTree } from "./stored-trees.js";

/** The trees that are in memory at a time, while the partitions pass by. */
const BLOCK_BYTES = 16 * MIB;

/** Like saved margins, it is replaced and says how far it is. With all its checkpoints, it answers earlier passes too. */
const votesAddress = (job: string, unit: number): string => within(job, "votes", unit);

interface Tally {
  trees: number;
  nodes: number;
  readonly checkpoints: Checkpoint[];
}

interface Loaded {
  readonly number: number;
  readonly nodes: number;
  readonly address: Address;
}

async function readVotes(store: Store, job: string, unit: number): Promise<{ tally: Tally; saved?: Uint8Array }> {
  const bytes = await readIfPresent(store, votesAddress(job, unit));
  const stored = bytes && unpack<Tally>(bytes);
  return { tally: stored?.header ?? { trees: 0, nodes: 0, checkpoints: [] }, saved: stored?.attachments[0] };
}

/** Adds the trees of a block that the votes lack. Returns whether there were any. */
function catchUp({ problem }: ForestKernels, votes: Votes, tally: Tally, block: readonly Loaded[]): boolean {
  const lacking = block.filter(({ number }) => number >= tally.trees);
  for (const { number, nodes, address } of lacking) {
    votes.add(number, address);
    tally.trees++;
    tally.nodes += nodes;
    if (isCheckpoint(problem, tally.trees))
      tally.checkpoints.push({ trees: tally.trees, nodes: tally.nodes, ...votes.measure(false, 0) });
  }
  return lacking.length > 0;
}

/** Brings each partition's votes up to a pass's last tree, and returns the checkpoints since its first. */
export async function measureForest(
  store: Store,
  forest: ForestKernels,
  partitions: PartitionCache,
  view: JobView,
  pass: Extract<ForestPass, { task: "measure" }>,
  { units, result, deadline }: Share,
): Promise<Answer> {
  const { kernels } = forest;
  const { job, plan } = view;
  if (units.length === 0) return { report: {}, measures: NO_MEASURES };
  // The last partition is saved last, so the others are seldom behind it.
  let first = Math.min(pass.end, (await readVotes(store, job, units[units.length - 1])).tally.trees);
  for (let worked = false; ; ) {
    const block: Loaded[] = [];
    let [measures, behind, bytes] = [NO_MEASURES, pass.end, 0];
    try {
      const numbers = Array.from({ length: pass.end - first }, (_, at) => first + at);
      for await (const tree of readAhead(numbers, 2, (number) => readTree(store, plan.journal, number))) {
        block.push({ number: first + block.length, nodes: tree.nodes, address: kernels.copyIn(tree.bytes) });
        bytes += tree.bytes.length;
        if (bytes > BLOCK_BYTES) break;
      }
      if (pass.final && forest.problem.metrics.includes("auc")) kernels.u8(result, 2 * AUC_BYTES).fill(0);
      const visits = partitions.each(view, units, (unit, _resident: ForestRows | undefined) =>
        readVotes(store, job, unit),
      );
      for await (const {
        unit,
        held,
        extra: { tally, saved },
      } of visits) {
        if (worked && Date.now() > deadline && tally.trees < first + block.length)
          return { report: { unfinished: true } };
        const votes = new Votes(forest, held, saved);
        try {
          if (tally.trees >= first && catchUp(forest, votes, tally, block)) {
            await store.write(votesAddress(job, unit), pack(tally, [votes.values()]));
            worked = true;
          }
          behind = Math.min(behind, tally.trees);
          if (behind < pass.end) continue;
          const checkpoints = pass.final
            ? [{ trees: tally.trees, nodes: tally.nodes, ...votes.measure(true, result) }]
            : tally.checkpoints.filter(({ trees }) => trees > pass.round && trees <= pass.end);
          const shown = pass.final ? shownRows(kernels, view, unit, held, (rows) => votes.meansOf(rows)) : [];
          measures = addMeasures(measures, { ...NO_MEASURES, checkpoints, shown });
        } finally {
          votes.free();
        }
      }
    } finally {
      for (const { address } of block) kernels.free(address);
    }
    if (behind === pass.end) return { report: {}, measures };
    first = behind;
  }
}
