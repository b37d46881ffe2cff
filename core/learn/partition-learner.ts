import { codeBytesOf } from "../bins/features.js";
import type { BinnedPartition, PartitionShape } from "../bins/partition.js";
import type { Address } from "../kernels/exports.js";
import type { Kernels } from "../kernels/kernels.js";
import { randomKey } from "../kernels/random.js";
import { layoutsOf, tilesOf } from "./histogram-layout.js";
import { Margins } from "./margins.js";
import { AUC_BYTES, type MetricSums } from "./metrics.js";
import { countResiduals, sumNode } from "./node-measures.js";
import { type KeyRange, type Measures, NO_MEASURES, type NodeSums, type Pass, resultLayout } from "./pass.js";
import { hasVectorLeaves, needsNodeSums, type Problem, planesPerTree, roundOverall, treesPerRound } from "./problem.js";
import { RowLists } from "./row-lists.js";
import { applyRowWeights } from "./row-weights.js";
import { Tiles, tileRowBytes } from "./tiles.js";
import type { Tree } from "./tree.js";

/** Beyond so many rows, the training loss of each round is measured on evenly spaced blocks of them. */
const MONITORED_ROWS = 65536;

export interface PartitionRole {
  readonly firstOrdinal: number;
  readonly validation: boolean;
}

/** The memory that one training row takes between passes. */
export function bytesPerRow(problem: Problem): number {
  const { features, weighted, baseMargins, settings, earlierRounds } = problem;
  const columns = features.reduce((sum, feature) => sum + codeBytesOf(feature), 0);
  if (problem.forest) return columns + 8 * (1 + Number(weighted) + (settings.validationFraction ? 1 : 0));
  const tiles = tilesOf(features).reduce((sum, members) => sum + tileRowBytes(members.length), 0);
  const doubles =
    1 +
    Number(weighted) +
    (settings.validationFraction ? 1 : 0) +
    baseMargins.length * (earlierRounds === undefined ? 1 : 2);
  return columns + tiles + 8 * doubles + treesPerRound(problem) * (4 + 16 * planesPerTree(problem));
}

export function partitionShape(
  { features, weighted, baseMargins, earlierRounds }: Problem,
  rows: number,
): PartitionShape {
  return { rows, features, weighted, startOutputs: earlierRounds === undefined ? 0 : baseMargins.length };
}

/** One partition's side of boosting: it keeps the margins current and answers passes. */
export class PartitionLearner {
  /** The margins hold the trees of the rounds before this one. */
  round = 0;
  readonly margins: Margins;
  private readonly lists: readonly RowLists[];
  private readonly statistics: readonly Address[];
  /** The weights of the rows that are held out, if any are. */
  private readonly heldOut: Address;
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
    const trees = treesPerRound(problem);
    this.lists = Array.from({ length: trees }, () => new RowLists(kernels, problem.features, partition, allocate(4)));
    this.statistics = Array.from({ length: role.validation ? 0 : trees * planesPerTree(problem) }, () => allocate(16));
    this.heldOut = role.validation ? 0 : applyRowWeights(kernels, problem, partition, role.firstOrdinal);
    if (this.heldOut) this.blocks.push(this.heldOut);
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
    const all = this.problem.baseMargins.map((_, output) => this.margins.of(output));
    for (const [position, tree] of trees.entries()) {
      if (this.preparedFor === undefined) this.lists[position].restart(0, 0, 1);
      this.lists[position].addTree(tree, hasVectorLeaves(this.problem) ? all : [all[position]]);
    }
    this.round++;
    this.preparedFor = undefined;
  }

  /** Adds this partition's rows to a pass's result, which is laid out at `result`. */
  answer(pass: Pass, result: Address): Measures {
    const { firstOrdinal, validation } = this.role;
    const { offsets, auc } = resultLayout(this.problem, pass);
    let measures = NO_MEASURES;
    if (!validation && pass.requests.length > 0) {
      const scales = JSON.stringify(pass.scales);
      const tallies = pass.opening || this.preparedFor !== scales ? this.prepare(pass) : [];
      this.preparedFor = scales;
      measures = {
        ...measures,
        ...this.accumulate(
          pass,
          offsets.map((offset) => result + offset),
        ),
        tallies: pass.opening ? tallies : [],
      };
    }
    if (!pass.opening) return measures;

    const measure = (set: number, every: number, weights: Address): MetricSums =>
      this.margins.measure(firstOrdinal, every, weights, auc === undefined ? 0 : result + auc + set * AUC_BYTES);
    if (validation) return { ...measures, validation: measure(1, 1, this.partition.weights) };
    const training = measure(
      0,
      pass.requests.length > 0 ? Math.ceil(this.problem.rows / MONITORED_ROWS) : 1,
      this.partition.weights,
    );
    return { ...measures, training, validation: this.heldOut ? measure(1, 1, this.heldOut) : measures.validation };
  }

  free(): void {
    for (const block of this.blocks) this.kernels.free(block);
    this.tiles?.free();
    this.margins.free();
    this.partition.free();
  }

  private prepare(pass: Pass): Measures["tallies"] {
    const { seed, rowSample } = this.problem.settings;
    const key = randomKey(seed, "rowSample", roundOverall(this.problem, pass.round));
    for (const lists of this.lists) lists.restart(key, this.role.firstOrdinal, rowSample);
    return this.margins.quantize(pass.scales, this.statistics);
  }

  private accumulate(pass: Pass, targets: readonly Address[]): Pick<Measures, "nodeSums" | "keysMet"> {
    const { kernels, problem, partition } = this;
    const layouts = layoutsOf(problem, pass.round);
    const [nodeSums, keysMet]: [NodeSums[], KeyRange[]] = [[], []];
    const positions = pass.trees.map((): number[] => []);
    for (const [position, { tree }] of pass.requests.entries()) positions[tree].push(position);
    for (const [tree, own] of positions.entries()) {
      if (own.length === 0) continue;
      const ranges = this.lists[tree].rowsOf(
        pass.trees[tree],
        own.map((position) => pass.requests[position].node),
      );
      const count = planesPerTree(problem);
      const planes = pass.scales
        .slice(tree * count, (tree + 1) * count)
        .map((scale, at) => ({ scale, statistics: this.statistics[tree * count + at] }));
      for (const [at, position] of own.entries()) {
        const { residuals } = pass.requests[position];
        if (residuals)
          keysMet[position] = countResiduals(
            kernels,
            ranges[at],
            partition.labels,
            this.margins.of(0),
            planes[0],
            residuals,
            targets[position],
          );
        else if (needsNodeSums(problem))
          nodeSums[position] = sumNode(
            kernels,
            ranges[at],
            planes.slice(0, problem.baseMargins.length),
            partition.weights,
          );
      }
      for (const [plane, { statistics, scale }] of keysMet.length > 0 ? [] : planes.entries()) {
        const nodes = ranges.map((range, at) => ({
          range,
          histogram: targets[own[at]] + plane * layouts[tree].planeBytes,
        }));
        this.tiles?.accumulate(layouts[tree], statistics, scale.packed, nodes);
      }
    }
    return { nodeSums, keysMet };
  }
}
