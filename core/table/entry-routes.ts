import type { Batch } from "./batch.js";

/** How a batch's features are read: from its entries, or a whole column at a time. */
export interface Routes {
  /** By the file's column: the feature that takes its entries, or -1. */
  readonly featureAt: Int32Array;
  readonly byColumn: readonly number[];
}

/** `columns` are the features' positions in one file. A feature `mayList` if a plain number is all that it needs of a cell. */
export function entryRoutes(
  columns: readonly number[],
  mayList: (feature: number) => boolean,
): (batch: Batch) => Routes {
  let routes: Routes | undefined;
  return ({ entries }) => {
    if (routes) return routes;
    const featureAt = new Int32Array(entries?.width ?? 0).fill(-1);
    const byColumn: number[] = [];
    for (const [feature, column] of columns.entries()) {
      if (column > 0 && column < featureAt.length && mayList(feature)) featureAt[column] = feature;
      else byColumn.push(feature);
    }
    routes = { featureAt, byColumn };
    return routes;
  };
}
