import { featureOf } from "../../bins/column-bins.js";
import { type BinnedFeature, codeBytesOf, storageOf } from "../../bins/features.js";
import { BinnedPartition } from "../../bins/partition.js";
import { sparseParts } from "../../bins/sparse-columns.js";
import type { Kernels } from "../../kernels/kernels.js";
import { MIB } from "../capacity.js";
import { sha256, toJson } from "../envelope.js";
import type { SkippedRows } from "../scan/bad-rows.js";
import { readLayout } from "../scan/layout.js";
import { within } from "../store.js";
import { encodeRows } from "../train/encode-step.js";
import type { Workplace } from "../workplace.js";
import { BlockLayout, type EncodedBlock } from "./block.js";
import { type Manifest, readManifestCopy } from "./manifest.js";

/** The name of the manifest that an encoding job works from, which has no partitions yet. */
export const BINS = "bins";

export const codesAddress = (job: string, unit: number): string => within(job, "codes", unit);

/** Stored once a partition's codes are. */
export interface EncodedPartition {
  readonly partition: Manifest["partitions"][number];
  /** By feature: the cells with the code for missing, and those of them with a category that has no code. */
  readonly missing: Readonly<Record<number, number>>;
  readonly unseen: Readonly<Record<number, number>>;
  readonly skipped: SkippedRows;
}

const MOST_BLOCK_ROWS = 8192;
/** Training divides its work by whole blocks, so even a small table gets many. */
const FEWEST_BLOCKS = 64;

function cutIntoBlocks(
  kernels: Kernels,
  layout: BlockLayout,
  features: readonly BinnedFeature[],
  partition: BinnedPartition,
  size: number,
): EncodedBlock[] {
  const sparse = partition.sparse ? sparseParts(kernels, partition.sparse) : undefined;
  const entries = new Uint32Array(Math.ceil(partition.rows / size));
  for (const row of sparse?.rows ?? []) entries[Math.floor(row / size)]++;
  const blocks = Array.from(entries, (own, at) => {
    const first = at * size;
    const block = layout.create(Math.min(size, partition.rows - first), own);
    block.labels.set(kernels.f64(partition.labels + 8 * first, block.rows));
    if (partition.weights) block.weights.set(kernels.f64(partition.weights + 8 * first, block.rows));
    for (const feature of storageOf(features).dense) {
      const width = codeBytesOf(features[feature]);
      const start = partition.columns[feature] + width * first;
      block.dense(feature).set(width === 1 ? kernels.u8(start, block.rows) : kernels.u16(start, block.rows));
    }
    return block;
  });
  entries.fill(0);
  for (const [column, feature] of sparse?.features.entries() ?? []) {
    for (let at = sparse?.starts[column] ?? 0; sparse && at < sparse.starts[column + 1]; at++) {
      const block = Math.floor(sparse.rows[at] / size);
      const [to, position] = [blocks[block].entries, entries[block]++];
      to.features[position] = feature;
      to.rows[position] = sparse.rows[at] - block * size;
      to.codes[position] = sparse.codes[at];
    }
  }
  return blocks;
}

function countMissing(
  { features }: Manifest,
  blocks: readonly EncodedBlock[],
  goodRows: number,
): Record<number, number> {
  const missing = features.map(({ usual }): number => (usual === 0 ? goodRows : 0));
  const dense = [...features.keys()].filter((feature) => features[feature].usual === undefined);
  for (const { labels, entries, dense: codesOf } of blocks) {
    for (const feature of dense) {
      const codes = codesOf(feature);
      for (let row = codes.indexOf(0); row >= 0; row = codes.indexOf(0, row + 1))
        missing[feature] += Number(!Number.isNaN(labels[row]));
    }
    for (const [at, feature] of entries.features.entries())
      missing[feature] += features[feature].usual === 0 ? -1 : Number(entries.codes[at] === 0);
  }
  return Object.fromEntries(missing.flatMap((cells, feature) => (cells > 0 ? [[feature, cells]] : [])));
}

/** Parses one partition into blocks of codes. */
export async function encodePartition(place: Workplace, job: string, unit: number): Promise<Uint8Array> {
  const { kernels, store } = place;
  const manifest = await readManifestCopy(place, job, BINS);
  const { label, weight, classes, countedRows, reading } = manifest;
  const table = await readLayout(place, job);
  const { layout, features } = await place.remember(within(job, BINS), async () => ({
    layout: new BlockLayout(manifest),
    features: manifest.features.map((bins) => ({ ...featureOf(bins, countedRows, 0), usual: bins.usual })),
  }));
  const { rows } = table.partitions[unit];
  const partition = new BinnedPartition(kernels, { rows, features, weighted: weight !== undefined });
  try {
    kernels.f64(partition.labels, rows).fill(Number.NaN);
    const encoding = { label, weight, classes, features, objective: "auto", dateOrder: reading.dateOrder } as const;
    const { unseen, skipped } = await encodeRows(place, job, unit, partition, encoding);
    const size = Math.ceil(Math.min(MOST_BLOCK_ROWS, MIB / layout.rowBytes, table.rows.data / FEWEST_BLOCKS));
    const blocks = cutIntoBlocks(kernels, layout, features, partition, size);
    const bytes = Buffer.concat(blocks.map((block) => layout.seal(block)));
    await store.write(codesAddress(job, unit), bytes);
    return toJson({
      partition: {
        file: `partitions/${sha256(bytes).slice(0, 24)}.codes`,
        blocks: blocks.map((block) => [block.bytes.length, block.rows, block.entries.rows.length]),
      },
      missing: countMissing(manifest, blocks, rows - skipped.count),
      unseen,
      skipped,
    } satisfies EncodedPartition);
  } finally {
    partition.free();
  }
}
