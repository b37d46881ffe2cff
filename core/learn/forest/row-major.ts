import { type BinnedFeature, codeBytesOf, storageOf } from "../../bins/features.js";
import type { Address } from "../../kernels/exports.js";
import type { Kernels } from "../../kernels/kernels.js";
import type { Reach } from "./forest-kernels.js";

/**
 * Copies the one-byte codes row by row, to `address`. A small node's rows are far apart, so in the columns each of its
 * codes would miss the cache, while here a whole sub-tree stays in it.
 */
export function withRowMajor(
  kernels: Kernels,
  features: readonly BinnedFeature[],
  { rows, columns, sparse }: Reach,
  address: Address,
): Reach {
  const narrow = storageOf(features).dense.filter((feature) => codeBytesOf(features[feature]) === 1);
  kernels.borrow([4 * narrow.length], (table) => {
    kernels.u32(table, narrow.length).set(narrow.map((feature) => columns[feature]));
    kernels.call.toTiles(table, narrow.length, rows, address, narrow.length);
  });
  const firstCodes = Object.fromEntries(narrow.map((feature, position) => [feature, address + position]));
  return { rows, columns, sparse, rowMajor: { firstCodes, rowBytes: narrow.length } };
}
