import { sumExactly } from "../kernels/exact-sum.js";
import type { Address } from "../kernels/exports.js";
import type { Kernels } from "../kernels/kernels.js";
import type { KeyRange, NodeSums } from "./pass.js";
import { bucketShift } from "./refit.js";
import type { RowRange } from "./row-lists.js";
import type { Scale } from "./scales.js";

export interface Plane {
  readonly statistics: Address;
  readonly scale: Scale;
}

/** `planes` are those of the tree's outputs. */
export function sumNode(
  kernels: Kernels,
  { list, count }: RowRange,
  planes: readonly Plane[],
  rowWeights: Address,
): NodeSums {
  return kernels.borrow([8 * count, 8 * count], (terms, weights) => {
    const squares = sumExactly(kernels, (add) => {
      for (const { statistics, scale } of planes) {
        kernels.call.gatherSquares(
          list,
          count,
          statistics,
          scale.packed,
          scale.hessian / scale.gradient / scale.gradient,
          rowWeights,
          terms,
          weights,
        );
        add(terms, 0, count);
      }
    });
    return { squares, weight: sumExactly(kernels, (add) => add(weights, 0, count)) };
  });
}

/** Adds a leaf's residuals within `keys` to `buckets`, and returns the range of the keys that it met. */
export function countResiduals(
  kernels: Kernels,
  { list, count }: RowRange,
  labels: Address,
  margins: Address,
  plane: Plane,
  keys: KeyRange,
  buckets: Address,
): KeyRange {
  return kernels.borrow([16], (address) => {
    const range = kernels.i64(address, 2);
    range.set(keys.map(BigInt));
    kernels.call.countResiduals(
      list,
      count,
      labels,
      margins,
      plane.statistics,
      plane.scale.packed,
      address,
      bucketShift(keys),
      buckets,
    );
    return [String(BigInt.asUintN(64, range[0])), String(BigInt.asUintN(64, range[1]))];
  });
}
