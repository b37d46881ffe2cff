import { type FeatureRange, storageOf } from "../../bins/features.js";
import { BinnedPartition, denseLayout } from "../../bins/partition.js";
import { SparseBuilder, type SparseParts, sparseOffsets } from "../../bins/sparse-columns.js";
import { partitionShape } from "../../learn/partition-learner.js";
import { lowerBound } from "../../lower-bound.js";
import { allDone, readAhead } from "../read-ahead.js";
import type { Workplace } from "../workplace.js";
import { partitionAddress } from "./encode-step.js";
import type { JobView } from "./job-view.js";

// A stored partition has its columns in order of feature, so a shard is a few byte ranges of each.

type Read = (start: number, end: number) => Promise<Uint8Array>;

async function readSparse(read: Read, block: number, [first, end]: FeatureRange): Promise<SparseParts> {
  const aligned = async (start: number, stop: number): Promise<ArrayBuffer> =>
    new Uint8Array(await read(block + start, block + stop)).buffer;
  const [columns, entries] = new Uint32Array(await aligned(0, 8));
  const at = sparseOffsets(columns, entries);
  const directory = new Uint32Array(await aligned(at.features, at.rows));
  const [from, to] = [first, end].map((feature) => lowerBound(directory.subarray(0, columns), feature));
  const starts = directory.subarray(columns + from, columns + to + 1);
  const [low, high] = [starts[0], starts[to - from]];
  const [rows, codes] = await allDone([
    aligned(at.rows + 4 * low, at.rows + 4 * high),
    aligned(at.codes + 2 * low, at.codes + 2 * high),
  ]);
  return { features: directory.subarray(from, to), starts, rows: new Uint32Array(rows), codes: new Uint16Array(codes) };
}

/** All training rows of a range of features, as one partition. */
export async function joinRows(
  { store, kernels }: Workplace,
  { job, layout, problem }: JobView,
  range: FeatureRange,
): Promise<BinnedPartition> {
  const { features } = problem;
  const { hasSparse } = storageOf(features);
  const shape = { ...partitionShape(problem, layout.rows.data), range };
  const targets = denseLayout(shape).columns;
  const isWhole = range[0] === 0 && range[1] === features.length;
  const units = layout.partitions.filter(({ set }) => set === "data");
  const loads = readAhead(units.entries(), isWhole ? 3 : 8, async ([unit, { rows, firstOrdinal }]) => {
    const address = partitionAddress(job, unit);
    const whole = isWhole ? await store.read(address) : undefined;
    const read: Read = async (start, end) =>
      whole?.subarray(start, end) ?? (start < end ? store.read(address, { start, end }) : new Uint8Array(0));
    const stored = denseLayout(partitionShape(problem, rows));
    const doubles = stored.columns.filter(({ feature }) => feature === undefined);
    const own = stored.columns.filter(({ feature = -1 }) => feature >= range[0] && feature < range[1]);
    const columnsOf = async (some: typeof own): Promise<Uint8Array[]> => {
      const [first, last] = [some[0]?.offset ?? 0, some.at(-1)];
      const bytes = await read(first, last ? last.offset + last.width * rows : 0);
      return some.map(({ offset, width }) => bytes.subarray(offset - first, offset - first + width * rows));
    };
    return allDone([
      firstOrdinal,
      columnsOf(doubles),
      columnsOf(own),
      hasSparse ? readSparse(read, stored.bytes, range) : undefined,
    ]);
  });

  const [table, entries] = [new BinnedPartition(kernels, shape), new SparseBuilder()];
  try {
    for await (const [firstRow, doubles, own, sparse] of loads) {
      for (const [at, bytes] of [...doubles, ...own].entries())
        kernels.write(table.labels + targets[at].offset + targets[at].width * firstRow, bytes);
      if (sparse) entries.addColumns(sparse, firstRow);
    }
    if (hasSparse) table.sparse = entries.finish(kernels, features.length);
    return table;
  } catch (error) {
    table.free();
    throw error;
  }
}
