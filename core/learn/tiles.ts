import type { BinnedFeature } from "../bins/features.js";
import type { BinnedPartition } from "../bins/partition.js";
import type { Address } from "../kernels/exports.js";
import { roundUp } from "../kernels/heap.js";
import type { Kernels } from "../kernels/kernels.js";
import { type HistogramLayout, tilesOf } from "./histogram-layout.js";
import type { RowRange } from "./row-lists.js";

/** Rows of 8, 16 or 32 bytes never straddle a cache line. */
export function tileRowBytes(features: number): number {
  return features > 16 ? 32 : roundUp(features, 8);
}

/** A row-major copy of a partition's codes, so that a node's histogram misses the cache once a row and tile. */
export class Tiles {
  private readonly tiles: readonly { readonly address: Address; readonly rowBytes: number }[];

  constructor(
    private readonly kernels: Kernels,
    features: readonly BinnedFeature[],
    private readonly partition: BinnedPartition,
  ) {
    this.tiles = tilesOf(features).map((members) => {
      const rowBytes = tileRowBytes(members.length);
      // A shard has only some tiles, and of its first and last only some columns. Any other serves for the rest.
      const held = members.find((feature) => partition.columns[feature]);
      if (held === undefined) return { address: 0, rowBytes };
      const address = kernels.allocate(rowBytes * partition.rows);
      const columns = kernels.copyIn(
        Uint32Array.from(members, (feature) => partition.columns[feature] ?? partition.columns[held]),
      );
      kernels.call.toTiles(columns, members.length, partition.rows, address, rowBytes);
      kernels.free(columns);
      return { address, rowBytes };
    });
  }

  /** Adds each range's rows to its histogram. */
  accumulate(
    layout: HistogramLayout,
    statistics: Address,
    packed: boolean,
    nodes: readonly { readonly range: RowRange; readonly histogram: Address }[],
  ): void {
    const { kernels } = this;
    for (const { tile, features, wanted } of layout.tiles) {
      const { address, rowBytes } = this.tiles[tile];
      const table = kernels.copyIn(wanted);
      for (const { range, histogram } of nodes) {
        kernels.call.histogramOfTile(
          range.list,
          range.count,
          address,
          rowBytes,
          table,
          features,
          statistics,
          packed,
          histogram,
        );
      }
      kernels.free(table);
    }
    const { wideFeatures } = layout;
    if (wideFeatures.length === 0) return;
    const table = kernels.copyIn(
      Uint32Array.from(wideFeatures.flatMap((feature) => [this.partition.columns[feature], layout.offsetOf(feature)])),
    );
    for (const { range, histogram } of nodes)
      kernels.call.histogramOfColumns(
        range.list,
        range.count,
        table,
        wideFeatures.length,
        statistics,
        packed,
        histogram,
      );
    kernels.free(table);
  }

  free(): void {
    for (const { address } of this.tiles) if (address) this.kernels.free(address);
  }
}
