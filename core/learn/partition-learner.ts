import { codeBytesOf } from "../bins/features.js";
import type { BinnedPartition } from "../bins/partition.js";
import type { Address } from "../kernels/exports.js";
import type { Kernels } from "../kernels/kernels.js";
import { randomKey } from "../kernels/random.js";
import { layoutsOf, tilesOf } from "./histogram-layout.js";
import { Margins } from "./margins.js";
import { type Measures, NO_MEASURES, type Pass } from "./pass.js";
import type { Problem } from "./problem.js";
import { RowLists } from "./row-lists.js";
import { Tiles, tileRowBytes } from "./tiles.js";
import type { Tree } from "./tree.js";

/** Beyond so many rows, the training loss of each round is measured on evenly spaced blocks of them. */
const MONITORED_ROWS = 65536;

export interface PartitionRole {
  readonly firstOrdinal: number;
  readonly validation: boolean;
}

/** The memory that one training row takes. */
export function bytesPerRow({ features, weighted, baseMargins }: Problem): number {
  const columns = features.reduce((sum, feature) => sum + codeBytesOf(feature), 0);
  const tiles = tilesOf(features).reduce((sum, members) => sum + tileRowBytes(members.length), 0);
  return columns + tiles + (weighted ? 16 : 8) + baseMargins.length * (8 + 16 + 4);
}

/** One partition's side of training: it keeps the margins current and answers passes. */
export class PartitionLearner {
  /** The margins hold the trees of the rounds before this one. */
  round = 0;
  readonly margins: Margins;
  private readonly lists: readonly RowLists[];
  private readonly statistics: readonly Address[];
  private readonly tiles: Tiles | undefined;
  private readonly blocks: Address[] = [];
  /** The scales of the statistics, if those and the row lists belong to `round`. */
  private preparedFor: string | undefined;

  /** Takes the partition over, and frees it with the rest. */
  constructor(
    private readonly kernels: Kernels,
    private readonly problem: Problem,
    private readonly partition: BinnedPartition,
    private readonly role: PartitionRole,
  ) {
    const allocate = (rowBytes: number): Address => {
      this.blocks.push(kernels.allocate(rowBytes * partition.rows));
      return this.blocks[this.blocks.length - 1];
    };
    this.margins = new Margins(kernels, problem, partition);
    this.lists = problem.baseMargins.map(() => new RowLists(kernels, problem.features, partition, allocate(4)));
    this.statistics = role.validation ? [] : problem.baseMargins.map(() => allocate(16));
    this.tiles = role.validation ? undefined : new Tiles(kernels, problem.features, partition);
    this.restore();
  }

  /** Returns to saved margins, or without any to the start. */
  restore(saved?: { readonly round: number; readonly margins: Uint8Array }): void {
    if (saved) this.kernels.write(this.margins.of(0), saved.margins);
    else this.margins.reset();
    this.round = saved?.round ?? 0;
    this.preparedFor = undefined;
  }

  /** Adds the trees of round `round`. */
  finishRound(trees: readonly Tree[]): void {
    for (const [output, tree] of trees.entries()) {
      if (this.preparedFor === undefined) this.lists[output].restart(0, 0, 1);
      this.lists[output].addTree(tree, this.margins.of(output));
    }
    this.round++;
    this.preparedFor = undefined;
  }

  /** Adds this partition's rows to the pass's histograms, which are at `histograms` in the order of its requests. */
  answer(pass: Pass, histograms: readonly Address[]): Measures {
    const { firstOrdinal, validation } = this.role;
    if (validation)
      return pass.opening ? { ...NO_MEASURES, validation: this.margins.loss(firstOrdinal, 1) } : NO_MEASURES;
    if (pass.requests.length === 0) return { ...NO_MEASURES, training: this.margins.loss(firstOrdinal, 1) };

    const scales = JSON.stringify(pass.scales);
    const tallies = pass.opening || this.preparedFor !== scales ? this.prepare(pass) : [];
    this.preparedFor = scales;
    this.accumulate(pass, histograms);
    if (!pass.opening) return NO_MEASURES;
    const training = this.margins.loss(firstOrdinal, Math.ceil(this.problem.rows / MONITORED_ROWS));
    return { ...NO_MEASURES, tallies, training };
  }

  free(): void {
    for (const block of this.blocks) this.kernels.free(block);
    this.tiles?.free();
    this.margins.free();
    this.partition.free();
  }

  private prepare(pass: Pass): Measures["tallies"] {
    const { seed, rowSample } = this.problem.settings;
    const key = randomKey(seed, "rowSample", pass.round);
    for (const lists of this.lists) lists.restart(key, this.role.firstOrdinal, rowSample);
    return this.margins.quantize(pass.scales, this.statistics);
  }

  private accumulate(pass: Pass, histograms: readonly Address[]): void {
    const layouts = layoutsOf(this.problem, pass.round);
    const positions = pass.trees.map((): number[] => []);
    for (const [position, { tree }] of pass.requests.entries()) positions[tree].push(position);
    for (const [output, tree] of pass.trees.entries()) {
      const nodes = positions[output].map((position) => pass.requests[position].node);
      const targets = this.lists[output]
        .rowsOf(tree, nodes)
        .map((range, at) => ({ range, histogram: histograms[positions[output][at]] }));
      this.tiles?.accumulate(layouts[output], this.statistics[output], pass.scales[output].packed, targets);
    }
  }
}
