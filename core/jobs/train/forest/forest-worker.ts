import type { BinnedPartition } from "../../../bins/partition.js";
import { ForestRows } from "../../../learn/forest/bag.js";
import { ForestKernels } from "../../../learn/forest/forest-kernels.js";
import type { Bundle, ForestPass, Piece } from "../../../learn/forest/forest-pass.js";
import { addNodes, byTree, searchForestShard, withNodeRows } from "../../../learn/forest/node-histograms.js";
import { growBundle, type MovedRows, movedEntries, WholeTable, withMovedRows } from "../../../learn/forest/subtrees.js";
import { graft } from "../../../learn/forest/top-tree.js";
import { NO_MEASURES } from "../../../learn/pass.js";
import { fromJson, pack, toJson, unpack } from "../../envelope.js";
import { readAhead, readAll } from "../../read-ahead.js";
import { IMMUTABLE, type Store, within } from "../../store.js";
import type { Workplace } from "../../workplace.js";
import type { Answer, JobView, Share } from "../job-view.js";
import { treeAddress } from "../journal.js";
import type { PartitionCache } from "../partition-cache.js";
import { measureForest } from "./measure.js";
import { writeTree } from "./stored-trees.js";

type PassFor<Task> = Extract<ForestPass, { task: Task }>;

const movedFolder = (job: string, { round, bundles }: PassFor<"move" | "finish">): string =>
  within(job, "moved", `${round}-${bundles[0].id}`);
const subtreesAddress = (job: string, round: number, bundle: number): string =>
  within(job, "subtrees", `${round}-${bundle}`);

/** Frees the disk of what a pass was the last to need. An index goes first, since it says that its rows are there. */
export async function discardAfter(store: Store, job: string, pass: ForestPass): Promise<void> {
  if (pass.task !== "finish" && pass.task !== "graft") return;
  const entries = await store.list(pass.task === "finish" ? movedFolder(job, pass) : within(job, "subtrees"));
  for (const { address } of entries.sort((a, b) => b.address.length - a.address.length)) await store.remove(address);
}

/** One thread's side of a pass of a forest. */
export class ForestWorker {
  private readonly forest: ForestKernels;
  private readonly store: Store;

  constructor(
    place: Workplace,
    private readonly partitions: PartitionCache,
    private readonly view: JobView,
    private readonly share: Share,
  ) {
    this.forest = new ForestKernels(place.kernels, view.problem);
    this.store = place.store;
  }

  answer(pass: ForestPass): Promise<Answer> {
    const { store, view } = this;
    const { round } = pass;
    const atTree = (unit: number): string => treeAddress(view.plan.journal, round + unit);
    switch (pass.task) {
      case "grow":
        return this.eachUnit(atTree, async (unit) => {
          const { held: table } = await this.partitions.allRows(
            view,
            undefined,
            (rows) => new WholeTable(this.forest, this.open(rows)),
          );
          await writeTree(store, view.plan.journal, round + unit, [table.grow(round + unit)]);
        });
      case "histograms":
        return this.buildHistograms(pass);
      case "move":
        return this.eachUnit(
          (unit) => within(movedFolder(view.job, pass), `${unit}.index`),
          (unit) => this.move(pass, unit),
        );
      case "finish":
        return this.finish(pass);
      case "graft":
        return this.eachUnit(atTree, (unit) => this.graft(round, unit, pass.trees[unit]));
      default:
        return measureForest(store, this.forest, this.partitions, view, pass, this.share);
    }
  }

  /** A unit of work is done once its object exists. */
  private async eachUnit(addressOf: (unit: number) => string, work: (unit: number) => Promise<void>): Promise<Answer> {
    let worked = false;
    for await (const unit of readAhead(this.share.units, 16, async (each) =>
      (await this.store.stat(addressOf(each))) ? -1 : each,
    )) {
      if (unit < 0) continue;
      if (worked && Date.now() > this.share.deadline) return { report: { unfinished: true } };
      await work(unit);
      worked = true;
    }
    return { report: {}, measures: NO_MEASURES };
  }

  private open(allRows: BinnedPartition): ForestRows {
    return new ForestRows(this.forest.kernels, this.view.problem, allRows, { firstOrdinal: 0, validation: false });
  }

  private async buildHistograms(pass: PassFor<"histograms">): Promise<Answer> {
    const { forest, share } = this;
    if (share.shard !== undefined) {
      const { held, warm } = await this.partitions.allRows(this.view, share.shard, (rows) => this.open(rows));
      return {
        report: { warm: Number(warm), cold: Number(!warm) },
        measures: { ...NO_MEASURES, proposals: searchForestShard(forest, held, pass) },
      };
    }
    let warm = 0;
    for await (const visit of this.partitions.each<ForestRows>(this.view, share.units)) {
      if (visit.warm) warm++;
      addNodes(forest, visit.held, pass, share.result);
    }
    return { report: { warm, cold: share.units.length - warm }, measures: NO_MEASURES };
  }

  /** One object has a partition's share of every bundle, and an index says where each ends. */
  private async move(pass: PassFor<"move">, unit: number): Promise<void> {
    const { forest, store } = this;
    const ends = [0];
    async function* shares(rows: ForestRows): AsyncGenerator<Uint8Array> {
      for (const [tree, bundles] of byTree(pass.bundles)) {
        const stumps = bundles.flatMap((bundle) => bundle.stumps);
        const packed = withNodeRows(
          forest,
          rows,
          pass.round + tree,
          pass.routes[tree],
          stumps,
          (ranges, statistics) => {
            const byBundle = bundles.map((bundle) => ranges.splice(0, bundle.stumps.length));
            return movedEntries(forest, rows.partition, byBundle).map(({ entries }, at) =>
              withMovedRows(forest, rows.partition, byBundle[at], { statistics, entries }, ({ counts, columns }) =>
                pack(counts, columns),
              ),
            );
          },
        );
        for (const { length } of packed) ends.push(ends[ends.length - 1] + length);
        yield Buffer.concat(packed);
      }
    }
    const address = within(movedFolder(this.view.job, pass), unit);
    for await (const { held } of this.partitions.each<ForestRows>(this.view, [unit]))
      await store.write(address, shares(held));
    await store.write(`${address}.index`, toJson(ends), IMMUTABLE);
  }

  private finish(pass: PassFor<"finish">): Promise<Answer> {
    const { store, view } = this;
    const sources = view.layout.partitions
      .filter(({ set }) => set === "data")
      .map((_, unit) => within(movedFolder(view.job, pass), unit));
    const addressOf = (unit: number): string => subtreesAddress(view.job, pass.round, pass.bundles[unit].id);
    let indexes: number[][] | undefined;
    return this.eachUnit(addressOf, async (unit) => {
      indexes ??= await readAll(sources, 32, async (source) => fromJson<number[]>(await store.read(`${source}.index`)));
      const shares = await readAll(indexes.entries(), 32, async ([source, ends]): Promise<MovedRows> => {
        const { header, attachments } = unpack<number[]>(
          await store.read(sources[source], { start: ends[unit], end: ends[unit + 1] }),
        );
        return { counts: header, columns: attachments };
      });
      const bundle: Bundle = pass.bundles[unit];
      await store.write(
        addressOf(unit),
        pack(null, growBundle(this.forest, pass.round + bundle.tree, bundle, shares)),
        IMMUTABLE,
      );
    });
  }

  private async graft(round: number, tree: number, pieces: readonly Piece[]): Promise<void> {
    const { store, view } = this;
    const ids = new Set(pieces.flatMap((piece) => ("bundle" in piece ? [piece.bundle] : [])));
    const bundles = new Map(
      await readAll(
        ids,
        16,
        async (id) => [id, unpack(await store.read(subtreesAddress(view.job, round, id))).attachments] as const,
      ),
    );
    await writeTree(
      store,
      view.plan.journal,
      round + tree,
      graft(pieces, (bundle, stump) => (bundles.get(bundle) as Uint8Array[])[stump]),
    );
  }
}
