import type { ValueType } from "../table/values.js";
import { type BinnedFeature, codeOf } from "./features.js";

/** A column's cuts or dictionary, with the counts that decide how it is stored. */
export type ColumnBins = { readonly name: string; readonly missing: number } & (
  | { readonly type: ValueType; readonly cuts: readonly number[]; readonly zeros: number }
  | {
      readonly type: "category";
      /** From the commonest down, with their cells; and how many there were before the rarest were left out. */
      readonly categories: readonly string[];
      readonly counts: readonly number[];
      readonly distinct: number;
    }
);

/**
 * The feature of a column of so many `rows`, marked as sparse at its commonest code of those that are counted. Where
 * categories need two bytes, those with fewer than `fewestCells` get no code.
 */
export function featureOf(bins: ColumnBins, rows: number, fewestCells: number): BinnedFeature {
  const { name } = bins;
  const storage = (missing: number, code: number, cells: number): { usual: number; entries: number } =>
    missing >= cells ? { usual: 0, entries: rows - missing } : { usual: code, entries: rows - cells };
  if (bins.type !== "category")
    return { name, type: bins.type, cuts: bins.cuts, ...storage(bins.missing, codeOf(bins.cuts, 0), bins.zeros) };
  const { type, categories, counts } = bins;
  const coded = counts.length > 255 ? counts.filter((cells) => cells >= fewestCells) : counts;
  const missing = coded.reduce((rest, cells) => rest - cells, rows);
  return { name, type, categories, coded: coded.length, ...storage(missing, 1, coded[0] ?? 0) };
}
