import { type FeatureRange, storageOf } from "../bins/features.js";
import type { BinnedPartition, PartitionShape } from "../bins/partition.js";
import { BYTES_PER_ENTRY } from "../bins/sparse-columns.js";
import type { Address } from "../kernels/exports.js";
import type { Kernels } from "../kernels/kernels.js";
import { randomKey } from "../kernels/random.js";
import { drawsOf, type HistogramLayout, layoutsOf } from "./histogram-layout.js";
import { Margins } from "./margins.js";
import { AUC_BYTES, type MetricSums } from "./metrics.js";
import { countResiduals, type Plane, sumNode } from "./node-measures.js";
import {
  isSplitting,
  type KeyRange,
  type Measures,
  NO_MEASURES,
  type NodeSums,
  type OpenNode,
  type Pass,
  resultLayout,
} from "./pass.js";
import {
  hasVectorLeaves,
  needsNodeSums,
  type Problem,
  planesPerTree,
  roundOverall,
  takesAllFeatures,
  treesPerRound,
} from "./problem.js";
import { RowLists } from "./row-lists.js";
import { applyRowWeights } from "./row-weights.js";
import { runOf, type Scan } from "./sparse-runs.js";
import { Tiles, tileBytesPerRow } from "./tiles.js";
import type { Rule, Tree } from "./tree.js";

/** Beyond so many rows, the training loss of each round is measured on evenly spaced blocks of them. */
const MONITORED_ROWS = 65536;

export interface PartitionRole {
  readonly firstOrdinal: number;
  readonly validation: boolean;
}

export function codeBytesPerRow({ features, rows }: Problem): number {
  const { denseBytes, entries } = storageOf(features);
  return denseBytes + (BYTES_PER_ENTRY * entries) / rows;
}

/** The memory that one training row takes between passes. */
export function bytesPerRow(problem: Problem): number {
  const { features, weighted, baseMargins, settings, earlierRounds } = problem;
  const columns = codeBytesPerRow(problem);
  const tiles = !problem.forest || takesAllFeatures(problem) ? tileBytesPerRow(features) : 0;
  if (problem.forest) return columns + tiles + 8 * (1 + Number(weighted) + (settings.validationFraction ? 1 : 0));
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
  readonly heldOut: Address;
  private readonly tiles: Tiles | undefined;
  private readonly blocks: Address[] = [];
  /** The scales of the statistics, if those and the row lists belong to `round`. */
  private preparedFor: string | undefined;

  /** Takes the partition over, and frees it with the rest. */
  constructor(
    private readonly kernels: Kernels,
    private readonly problem: Problem,
    readonly partition: BinnedPartition,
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
    // A rule's bits follow the round's sample, and without bits any lists serve.
    if (this.preparedFor === undefined) this.sampleRows(trees.some(([{ split }]) => split?.rule.sides));
    this.addTrees(trees);
    this.round++;
    this.preparedFor = undefined;
  }

  /** Some rows' margins, or what they are with only the given rounds. */
  marginsOf(rows: readonly number[], rounds?: readonly { readonly trees: readonly Tree[] }[]): number[][] {
    const saved = rounds && { round: this.round, margins: this.margins.bytes().slice() };
    if (saved) this.margins.reset();
    for (const { trees } of rounds ?? []) {
      for (const lists of this.lists) lists.startAt(rows);
      this.addTrees(trees);
    }
    const columns = this.problem.baseMargins.map((_, at) => this.kernels.f64(this.margins.of(at), this.partition.rows));
    const margins = rows.map((row) => columns.map((column) => column[row]));
    if (saved) this.restore(saved);
    return margins;
  }

  /** Adds this partition's rows to a pass's result, which is laid out at `result`. */
  answer(pass: Pass, result: Address): Measures {
    const { firstOrdinal, validation } = this.role;
    const { auc } = resultLayout(this.problem, pass);
    let measures = NO_MEASURES;
    if (!validation && pass.requests.length > 0) {
      const scales = JSON.stringify(pass.scales);
      const tallies = pass.opening || this.preparedFor !== scales ? this.prepare(pass) : [];
      this.preparedFor = scales;
      measures = {
        ...measures,
        ...this.accumulate(pass, result),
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

  /** After `answer`: the pass's runs. */
  runsOf(pass: Pass): Uint8Array[] {
    const { kernels, problem, partition } = this;
    if (!partition.sparse || this.role.validation || !isSplitting(pass)) return [];
    return problem.division.ranges.flatMap((range) =>
      pass.trees.map((_, tree) => {
        const scan = this.scanOf(pass, tree, range);
        return scan.nodes.length > 0 ? runOf(kernels, problem, partition, scan) : new Uint8Array(0);
      }),
    );
  }

  scanOf(pass: Pass, tree: number, range: FeatureRange): Scan {
    const nodes = pass.open.flatMap((open) => (open.tree === tree ? open.node : []));
    const draw = drawsOf(this.problem, pass.round)[tree];
    return {
      range,
      draw,
      planes: this.planesOf(pass, tree),
      nodes: this.lists[tree].rowsOf(pass.trees[tree], nodes),
      leastRows: 1,
    };
  }

  addHistograms(
    pass: Pass,
    tree: number,
    layout: HistogramLayout,
    nodes: readonly { readonly node: number; readonly histogram: Address }[],
  ): void {
    const ranges = this.lists[tree].rowsOf(
      pass.trees[tree],
      nodes.map(({ node }) => node),
    );
    for (const [plane, { statistics, scale }] of this.planesOf(pass, tree).entries()) {
      for (const [at, range] of ranges.entries())
        this.tiles?.accumulate(
          layout,
          statistics,
          scale.packed,
          range,
          nodes[at].histogram + plane * layout.planeBytes,
        );
    }
  }

  withSides(pass: Pass, { tree, node }: OpenNode, rule: Rule): Rule {
    return this.lists[tree].withSides(pass.trees[tree], node, rule);
  }

  free(): void {
    for (const block of this.blocks) this.kernels.free(block);
    this.tiles?.free();
    this.margins.free();
    this.partition.free();
  }

  private addTrees(trees: readonly Tree[]): void {
    const all = this.problem.baseMargins.map((_, output) => this.margins.of(output));
    for (const [position, tree] of trees.entries())
      this.lists[position].addTree(tree, hasVectorLeaves(this.problem) ? all : [all[position]]);
  }

  private sampleRows(asTrained: boolean): void {
    const { seed, rowSample } = this.problem.settings;
    const key = randomKey(seed, "rowSample", roundOverall(this.problem, this.round));
    for (const lists of this.lists) lists.restart(key, this.role.firstOrdinal, asTrained ? rowSample : 1);
  }

  private prepare(pass: Pass): Measures["tallies"] {
    this.sampleRows(true);
    return this.margins.quantize(pass.scales, this.statistics);
  }

  private planesOf({ scales }: Pass, tree: number): Plane[] {
    const count = planesPerTree(this.problem);
    return scales
      .slice(tree * count, (tree + 1) * count)
      .map((scale, at) => ({ scale, statistics: this.statistics[tree * count + at] }));
  }

  private accumulate(pass: Pass, result: Address): Pick<Measures, "nodeSums" | "keysMet"> {
    const { kernels, problem, partition } = this;
    const { ranges, offsets } = resultLayout(problem, pass);
    const [nodeSums, keysMet]: [NodeSums[], KeyRange[]] = [[], []];
    const positions = pass.trees.map((): number[] => []);
    for (const [position, { tree }] of pass.requests.entries()) positions[tree].push(position);
    for (const [tree, own] of positions.entries()) {
      for (const [section, range] of isSplitting(pass) && own.length > 0 ? ranges.entries() : []) {
        const nodes = own.map((position) => ({
          node: pass.requests[position].node,
          histogram: result + offsets[section][position],
        }));
        this.addHistograms(pass, tree, layoutsOf(problem, pass.round, range)[tree], nodes);
      }
      for (const position of !isSplitting(pass) || needsNodeSums(problem) ? own : []) {
        const { node, residuals } = pass.requests[position];
        const [[rows], planes] = [this.lists[tree].rowsOf(pass.trees[tree], [node]), this.planesOf(pass, tree)];
        if (!residuals)
          nodeSums[position] = sumNode(kernels, rows, planes.slice(0, problem.baseMargins.length), partition.weights);
        else
          keysMet[position] = countResiduals(
            kernels,
            rows,
            partition.labels,
            this.margins.of(0),
            planes[0],
            residuals,
            result + offsets[0][position],
          );
      }
    }
    return { nodeSums, keysMet };
  }
}
