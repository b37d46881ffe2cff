import { BinnedPartition } from "../core/bins/partition.js";
import { Kernels } from "../core/kernels/kernels.js";
import { HistogramLayout } from "../core/learn/histogram-layout.js";
import { Tiles } from "../core/learn/tiles.js";
import { interleave, printTable, withSpread } from "./contest.js";
import { uniformSource } from "./tables.js";

const [ROWS, FEATURES] = [1_000_000, 28];
/** Two such blocks stay in the first-level cache. */
const PLAIN_BYTES = 8192;

/** The histogram loop beside the plainest loop that loads, adds and stores 16 bytes. */
export function kernel(): void {
  const [kernels, uniform] = [new Kernels(), uniformSource(1)];
  const features = Array.from({ length: FEATURES }, (_, at) => ({
    name: `x${at}`,
    type: "number" as const,
    cuts: Array(254).fill(0),
  }));
  const partition = new BinnedPartition(kernels, { rows: ROWS, weighted: false, features });
  for (const column of Object.values(partition.columns))
    kernels.write(
      column,
      new Uint8Array(ROWS).map(() => 256 * uniform()),
    );
  const [tiles, layout] = [
    new Tiles(kernels, features, partition),
    new HistogramLayout(features, [...features.keys()]),
  ];
  const [statistics, histogram] = [kernels.allocateZeros(16 * ROWS), kernels.allocateZeros(layout.bytes)];
  const rate = (updates: number, work: () => void) => (): number => {
    const started = performance.now();
    work();
    return updates / (performance.now() - started) / 1000;
  };
  const nodeOf = (share: number): (() => number) => {
    const rows = new Uint32Array(ROWS).map((_, row) => row).filter(() => uniform() < share);
    const range = { list: kernels.copyIn(rows), count: rows.length };
    return rate(rows.length * FEATURES, () => tiles.accumulate(layout, statistics, true, range, histogram));
  };
  const plain = rate((50_000 * PLAIN_BYTES) / 16, () => {
    for (let turn = 0; turn < 50_000; turn++) kernels.call.addCells(histogram, statistics + 2048, PLAIN_BYTES);
  });
  // The first turns warm the compiler up.
  const runs = interleave(12, [plain, nodeOf(1), nodeOf(1 / 20)]).map((own) => own.slice(3));
  printTable(
    "Million updates of 16 bytes a second, on one thread",
    ["Load, add and store in order", "Histogram of a root", "Histogram of one row in 20"],
    [runs.map(withSpread)],
  );
}
