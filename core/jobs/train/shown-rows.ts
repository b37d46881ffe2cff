import type { BinnedPartition } from "../../bins/partition.js";
import type { Address } from "../../kernels/exports.js";
import type { Kernels } from "../../kernels/kernels.js";
import { randomKey } from "../../kernels/random.js";
import type { ShownRow } from "../../learn/pass.js";
import { drawRows } from "../../learn/row-weights.js";
import type { JobView } from "./job-view.js";

const MOST_ROWS = 10_000;
const MOST_MARGINS = 100_000;

/**
 * A partition's part of the sample that the report is drawn from: validation rows if there are any, and otherwise
 * training rows. `marginsOf` is called only if it has a part, and gives nothing for a row that has no score.
 */
export function shownRows(
  kernels: Kernels,
  { plan, layout, problem }: JobView,
  unit: number,
  { partition, heldOut }: { readonly partition: BinnedPartition; readonly heldOut: Address },
  marginsOf: (rows: readonly number[]) => (readonly number[] | undefined)[],
): ShownRow[] {
  const own = layout.partitions[unit];
  if (!plan.report || (layout.rows.validation > 0 && own.set !== "validation")) return [];
  const { seed, validationFraction = 1 } = problem.settings;
  const wanted = Math.min(MOST_ROWS, Math.max(1000, MOST_MARGINS / problem.baseMargins.length));
  const rate = Math.min(1, wanted / (layout.rows[own.set] * validationFraction));
  const address = heldOut || partition.weights;
  const [labels, weights] = [
    kernels.f64(partition.labels, own.rows),
    address ? kernels.f64(address, own.rows) : undefined,
  ];
  const rows = [...drawRows(kernels, randomKey(seed, "scoreSample"), own, rate)].filter((row) => weights?.[row] !== 0);
  return marginsOf(rows).flatMap((margins, at) =>
    margins ? [[own.firstOrdinal + rows[at], labels[rows[at]], weights?.[rows[at]] ?? 1, ...margins]] : [],
  );
}
