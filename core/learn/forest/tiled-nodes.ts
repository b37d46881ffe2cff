import { type FeatureRange, storageOf } from "../../bins/features.js";
import type { Address } from "../../kernels/exports.js";
import { HistogramLayout } from "../histogram-layout.js";
import type { Problem } from "../problem.js";
import type { RowRange } from "../row-lists.js";
import type { Tiles } from "../tiles.js";
import type { ForestKernels } from "./forest-kernels.js";

const layouts = new WeakMap<FeatureRange, HistogramLayout>();

function layoutOf({ features }: Problem, range: FeatureRange, cellBytes: number): HistogramLayout {
  const known =
    layouts.get(range) ?? new HistogramLayout(features, storageOf(features).all.slice(...range), 1, cellBytes);
  layouts.set(range, known);
  return known;
}

/**
 * What `addNode` does, for a node that takes every feature, by boosting's quicker loop. `histograms` has one for each
 * range of features. It changes the statistics of the node's rows.
 */
export function addTiledNode(
  { kernels, problem, classes, cellBytes, headerBytes }: ForestKernels,
  tiles: Tiles,
  { list, count }: RowRange,
  statistics: Address,
  histograms: readonly Address[],
): void {
  const { call } = kernels;
  for (const histogram of histograms) call.addNode(list, count, statistics, 0, 0, 0, histogram);
  const add = (rows: RowRange, packed: boolean, slot: number): void => {
    for (const [section, range] of problem.division.ranges.entries()) {
      const cells = histograms[section] + headerBytes + 8 * slot;
      tiles.accumulate(layoutOf(problem, range, cellBytes), statistics, packed, rows, cells, cellBytes - 8 - 8 * slot);
    }
  };
  if (classes === 0) {
    const isPacked = problem.forest?.isCounting === true;
    if (isPacked) call.packCounts(list, count, statistics);
    add({ list, count }, isPacked, 0);
    return;
  }
  kernels.borrow([4 * count, 4 * classes], (grouped, ends) => {
    call.groupByClass(list, count, statistics, grouped, ends);
    for (const [slot, end] of kernels.u32(ends, classes).entries()) {
      const start = slot > 0 ? kernels.u32(ends, classes)[slot - 1] : 0;
      add({ list: grouped + 4 * start, count: end - start }, true, slot);
    }
  });
}
