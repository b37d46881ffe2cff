import { count } from "../errors.js";
import { busyLanes } from "./capacity.js";
import type { Cursor } from "./cursor.js";
import { toJson } from "./envelope.js";
import { patienceFor, readingSeconds } from "./pace.js";
import { layoutAddress, textBytes } from "./scan/layout.js";
import { locateRows } from "./scan/locate.js";
import { checkPartitionSize, workingBytesPerRow, workingColumns } from "./scan/partitioning.js";
import { readPlan, type ScanPlan } from "./scan/scan-plan.js";
import { tableJobOf } from "./table-request.js";
import type { TrainPlan } from "./train/plan.js";
import { checkTable } from "./train/roles.js";
import type { Workplace } from "./workplace.js";

const NAMED_FILES = 5;

/** Locate: fixes the partitions, and checks that the table has what the job needs. */
export async function locate(place: Workplace, cursor: Cursor): Promise<Cursor> {
  const plan = await readPlan<TrainPlan | (ScanPlan & { kind: "score" | "evaluate" | "copy" | "encode" })>(
    place,
    cursor.job,
  );
  const layout = await locateRows(place, cursor.job);
  let { position } = cursor;
  if (plan.kind === "train") checkTable(plan, layout);
  else position = (await tableJobOf(place, cursor.job)).start(plan, layout);
  const bytesPerRow =
    plan.kind === "train" || plan.kind === "encode"
      ? workingBytesPerRow(workingColumns(layout.dialects[0].columns.length, layout.entriesPerRow), 1)
      : 0;
  for (const partition of layout.partitions) checkPartitionSize(plan, partition, bytesPerRow);
  await place.store.write(layoutAddress(cursor.job), toJson(layout));

  const lanes = busyLanes(plan.capacity, layout.partitions.filter(({ set }) => set === "data").length);
  const { skipped } = plan;
  const named = skipped.slice(0, NAMED_FILES).join(", ") + (skipped.length > NAMED_FILES ? ", ..." : "");
  return {
    ...cursor,
    next: plan.kind === "train" ? "Profile" : "Predict",
    position,
    lanes,
    // Encode takes as long as Profile, and keeps this. Scoring also walks the trees.
    patience: patienceFor(
      readingSeconds(plan.capacity, textBytes(layout) / Math.max(1, lanes.length)) * (plan.kind === "train" ? 1 : 8),
    ),
    notes: [
      ...(skipped.length > 0 ? [`Skipped ${count(skipped.length, "empty, hidden or marker file")}: ${named}`] : []),
      ...layout.warnings,
    ],
  };
}
