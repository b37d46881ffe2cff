import type { Layout } from "../scan/layout.js";
import type { ColumnProfile } from "./column-profile.js";
import type { Recount } from "./column-types.js";
import { encodedBins } from "./learning-settings.js";
import type { TrainPlan } from "./plan.js";

/** The features beyond which even the smallest sample would fill its 128 MiB, were it not for their zeros. */
export const WIDE_TABLE = 2048;

/** About 500 rows a bin, but no more than 128 MiB of values in all. In a wide table, those are its numbers other than 0. */
function rowsFor({ learning }: TrainPlan, { rows }: Layout, features: number, valuesPerRow: number): number {
  const cells = features > WIDE_TABLE ? 1 << (32 - Math.clz32(Math.ceil(Math.max(1, valuesPerRow)) - 1)) : features;
  const usual = Math.max(8192, Math.min(512 * Math.max(256, encodedBins(learning)), Math.floor(2 ** 24 / cells)));
  return Math.min(rows.data, learning.binSampleRows ?? usual);
}

/** The rows that Profile samples. Until it has counted the zeros, it goes by what the format shows. */
export function sampleRows(plan: TrainPlan, layout: Layout, features: number, recount: Recount): number {
  return (
    plan.encoded?.sampleRows ?? recount.sampleRows ?? rowsFor(plan, layout, features, layout.entriesPerRow ?? features)
  );
}

/** What Profile has to do again if that was wrong, so that the cuts do not depend on the format. */
export function resampleFor(
  plan: TrainPlan,
  layout: Layout,
  profiles: readonly ColumnProfile[],
  known: Recount,
): Recount | undefined {
  if (plan.encoded) return undefined;
  const values = profiles.reduce((sum, profile) => sum + profile.count("number", "date", "boolean") - profile.zeros, 0);
  const rows = rowsFor(plan, layout, profiles.length, values / layout.rows.data);
  return rows === sampleRows(plan, layout, profiles.length, known) ? undefined : { ...known, sampleRows: rows };
}
