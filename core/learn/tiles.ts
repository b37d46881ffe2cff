import { type BinnedFeature, binsOf, codeBytesOf, storageOf } from "../bins/features.js";
import type { BinnedPartition } from "../bins/partition.js";
import type { Address } from "../kernels/exports.js";
import { roundUp } from "../kernels/heap.js";
import type { Kernels } from "../kernels/kernels.js";
import { CELL_BYTES, type HistogramLayout } from "./histogram-layout.js";
import type { RowRange } from "./row-lists.js";

const TILE_COLUMNS = 128;
const PLANE_COLUMNS = 16;
const [TILE, WIDE, LISTED] = [1, 2, 3];
const UNWANTED = 2 ** 32 - 1;
/** An entry costs about as much as eight cells of a tile, and a row's list as much as sixteen. */
const LISTING = { share: 1 / 8, leastFeatures: 24 };

const rowBytesOf = (columns: number): number => roundUp(columns, columns > 8 ? 16 : 8);

/** The most that a row takes in its tiles. */
export function tileBytesPerRow(features: readonly BinnedFeature[]): number {
  return rowBytesOf(storageOf(features).dense.filter((feature) => codeBytesOf(features[feature]) === 1).length);
}

/** Features with few bins share a byte, and so an addition. Each has a place value in its code. */
interface Column {
  codes: number;
  readonly members: { readonly feature: number; readonly bins: number; readonly placeValue: number }[];
}

function bundle(all: readonly BinnedFeature[], features: readonly number[]): Column[] {
  const columns: Column[] = [];
  for (const feature of features) {
    const bins = binsOf(all[feature]);
    if ((columns.at(-1)?.codes ?? Number.POSITIVE_INFINITY) * bins > 256) columns.push({ codes: 1, members: [] });
    const last = columns[columns.length - 1];
    last.members.push({ feature, bins, placeValue: last.codes });
    last.codes *= bins;
  }
  return columns;
}

/**
 * A partition's dense codes row by row, so that a node's histogram misses the cache about once a row. Features that
 * nearly always have one code are kept as lists of their other cells. None of this shows in a histogram.
 */
export class Tiles {
  private readonly blocks: Address[] = [];
  private readonly wide: readonly number[];
  private readonly tiles: { readonly address: Address; readonly columns: readonly Column[] }[] = [];
  private readonly listed: { readonly features: readonly number[]; readonly starts: Address } | undefined;
  /** The kernel's `sources` for the latest layouts. */
  private readonly plans = new Map<HistogramLayout, Address[]>();

  constructor(
    private readonly kernels: Kernels,
    private readonly features: readonly BinnedFeature[],
    private readonly partition: BinnedPartition,
  ) {
    const held = storageOf(features).dense.filter((feature) => partition.columns[feature]);
    this.wide = held.filter((feature) => codeBytesOf(features[feature]) === 2);
    const narrow = held.filter((feature) => codeBytesOf(features[feature]) === 1);
    this.listed = this.list(narrow);
    const listed = new Set(this.listed?.features);
    const columns = bundle(
      features,
      narrow.filter((feature) => !listed.has(feature)),
    );
    while (columns.length > 0) this.addTile(columns.splice(0, TILE_COLUMNS));
  }

  /** Adds a range's rows to a histogram. A cell's sums go to its first two integers, and its rows to `rowsAt`. */
  accumulate(
    layout: HistogramLayout,
    statistics: Address,
    packed: boolean,
    { list, count }: RowRange,
    histogram: Address,
    rowsAt = CELL_BYTES - 8,
  ): void {
    if (count === 0) return;
    const sources = (this.plans.get(layout) ?? this.plan(layout)).at(-1) as Address;
    this.kernels.call.addToHistogram(list, count, sources, statistics, packed, histogram, layout.cellBytes, rowsAt);
  }

  free(): void {
    this.forgetPlans();
    for (const block of this.blocks) this.kernels.free(block);
  }

  private list(narrow: readonly number[]): Tiles["listed"] {
    const { kernels, features } = this;
    const { rows, columns } = this.partition;
    const rare = narrow.flatMap((feature) => {
      const { common } = features[feature];
      const others = common === undefined ? rows : kernels.call.countOthers(columns[feature], rows, common);
      return others < LISTING.share * rows ? { feature, common: common as number, others } : [];
    });
    if (rare.length < LISTING.leastFeatures) return undefined;
    const starts = kernels.allocateZeros(4 * (rows + 2));
    const entries = kernels.allocate(4 * rare.reduce((sum, { others }) => sum + others, 0));
    this.blocks.push(starts, entries);
    kernels.borrow([8 * rare.length], (table) => {
      kernels.u32(table, 2 * rare.length).set(rare.flatMap(({ feature, common }) => [columns[feature], common]));
      kernels.call.listOthers(table, rare.length, rows, starts, entries);
    });
    return { features: rare.map(({ feature }) => feature), starts };
  }

  private addTile(columns: readonly Column[]): void {
    const { kernels, partition } = this;
    const { rows } = partition;
    const address = kernels.allocate(rowBytesOf(columns.length) * rows);
    this.blocks.push(address);
    this.tiles.push({ address, columns });
    const sizes = columns.map(({ members }) => (members.length > 1 ? rows : 0));
    kernels.borrow([4 * columns.length, ...sizes], (table, ...bundles) => {
      const sources = columns.map(({ members }, at) => {
        if (members.length === 1) return partition.columns[members[0].feature];
        kernels.call.clear(bundles[at], rows);
        for (const { feature, placeValue } of members)
          kernels.call.addToBundle(partition.columns[feature], rows, placeValue, bundles[at]);
        return bundles[at];
      });
      kernels.u32(table, columns.length).set(sources);
      kernels.call.toTiles(table, columns.length, rows, address, rowBytesOf(columns.length));
    });
  }

  /** The tables that `assembly/histogram.ts` describes. The last is `sources`. */
  private plan(layout: HistogramLayout): Address[] {
    const { kernels, features, listed } = this;
    const { offsets } = layout;
    if (this.plans.size >= 16) this.forgetPlans();
    const tables: Address[] = [];
    const store = (numbers: readonly number[]): Address =>
      tables[tables.push(kernels.copyIn(Uint32Array.from(numbers))) - 1];
    const describe = ({ codes, members }: Column): number[] => {
      if (members.length === 1) return [codes, layout.offsetOf(members[0].feature), 0, 0];
      const wanted = members.filter(({ feature }) => offsets.has(feature));
      const start = store(
        wanted.flatMap(({ feature, bins, placeValue }) => [bins, placeValue, layout.offsetOf(feature)]),
      );
      return [codes, 0, start, start + 12 * wanted.length];
    };
    const isWanted = ({ members }: Column): boolean => members.some(({ feature }) => offsets.has(feature));
    const tiles = this.tiles.flatMap(({ address, columns }) => {
      if (!columns.some(isWanted)) return [];
      const planes = Array.from({ length: Math.ceil(columns.length / PLANE_COLUMNS) }, (_, plane) => {
        const own = columns.slice(plane * PLANE_COLUMNS, (plane + 1) * PLANE_COLUMNS);
        const [wanted, positions] = [own.filter(isWanted), new Uint8Array(PLANE_COLUMNS)];
        positions.set(wanted.map((column) => own.indexOf(column)));
        return [...new Uint32Array(positions.buffer), store(wanted.flatMap(describe)), wanted.length];
      });
      return [TILE, address, rowBytesOf(columns.length), store(planes.flat())];
    });
    const wide = this.wide.flatMap((feature) =>
      offsets.has(feature) ? [WIDE, this.partition.columns[feature], layout.offsetOf(feature), 0] : [],
    );
    const slotOf = (feature: number): number[] => [
      0,
      0,
      0,
      0,
      offsets.get(feature) ?? UNWANTED,
      features[feature].common as number,
      0,
      0,
    ];
    const lists = listed?.features.some((feature) => offsets.has(feature))
      ? [LISTED, listed.starts, store(listed.features.flatMap(slotOf)), listed.features.length]
      : [];
    store([...tiles, ...wide, ...lists, 0]);
    this.plans.set(layout, tables);
    return tables;
  }

  private forgetPlans(): void {
    for (const tables of this.plans.values()) for (const table of tables) this.kernels.free(table);
    this.plans.clear();
  }
}
