import type { Address } from "../kernels/exports.js";
import type { Kernels } from "../kernels/kernels.js";
import type { Batch } from "../table/batch.js";
import { categoryReader, readValues } from "../table/read-column.js";
import { type BinnedFeature, codeBytesOf } from "./features.js";

/** Turns one feature's cells into bin codes. */
export interface FeatureEncoder {
  /** Writes the batch's codes at `codes`. Returns how many cells held a category that has no code. */
  encode(batch: Batch, column: number, codes: Address): number;
}

function numberEncoder(kernels: Kernels, feature: Exclude<BinnedFeature, { type: "category" }>): FeatureEncoder {
  const cuts = new Float64Array(1 << (32 - Math.clz32(feature.cuts.length))).fill(Number.NaN);
  cuts.set(feature.cuts);
  return {
    encode(batch, column, codes) {
      const values = readValues(batch, column, feature.name, feature.type);
      kernels.borrow([cuts.byteLength, values.byteLength], (cutsAddress, valuesAddress) => {
        kernels.write(cutsAddress, cuts);
        kernels.write(valuesAddress, values);
        kernels.call.toCodes(valuesAddress, batch.rows, cutsAddress, cuts.length, codes, codeBytesOf(feature));
      });
      return 0;
    },
  };
}

export function featureEncoder(kernels: Kernels, feature: BinnedFeature): FeatureEncoder {
  if (feature.type !== "category") return numberEncoder(kernels, feature);
  const read = categoryReader(feature.categories, 1, 0);
  return {
    encode: (batch, column, codes) =>
      read(batch, column, codeBytesOf(feature) === 1 ? kernels.u8(codes, batch.rows) : kernels.u16(codes, batch.rows)),
  };
}
