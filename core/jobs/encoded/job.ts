import { featureOf } from "../../bins/column-bins.js";
import { InputError } from "../../errors.js";
import type { Call, Cursor, Position } from "../cursor.js";
import { toJson } from "../envelope.js";
import type { PrepareResult } from "../prepare/result.js";
import { readAhead } from "../read-ahead.js";
import { addSkipped, noSkippedRows, requireGoodRows, type SkippedRows, skippedWarnings } from "../scan/bad-rows.js";
import { type Layout, readLayout } from "../scan/layout.js";
import { readPlan } from "../scan/scan-plan.js";
import { deliverAll } from "../score/deliver.js";
import { type Store, within } from "../store.js";
import { finishJob, nextMap, readUnits, type TableJob, tableReport, unitAddress } from "../table-job.js";
import { chooseStorage } from "../train/bin-column.js";
import { sampleRows } from "../train/bin-sample.js";
import { dictionaryAddress, dictionaryUnit, dictionaryUnits } from "../train/dictionary-step.js";
import { type Findings, findBins } from "../train/find-bins.js";
import type { TrainPlan } from "../train/plan.js";
import { profileAddress, profileUnit } from "../train/profile-step.js";
import { checkTable, rolesOf } from "../train/roles.js";
import { unseenWarnings } from "../unseen.js";
import type { Workplace } from "../workplace.js";
import {
  binOptionsSchema,
  ENCODING_VERSION,
  formatManifest,
  MANIFEST,
  type Manifest,
  manifestAddress,
  PART_NAME,
  readManifestCopy,
} from "./manifest.js";
import { BINS, codesAddress, type EncodedPartition, encodePartition } from "./partition-step.js";
import type { EncodePlan } from "./plan.js";

const PROFILE = { round: 0, pass: 0 };
const ENCODE = { round: 1, pass: 0 };

const asTraining = (plan: EncodePlan): TrainPlan => ({ ...plan, kind: "train" });

function manifestFor(plan: TrainPlan, layout: Layout, { columns, rows, classes, known, warnings }: Findings): Manifest {
  const { label, weight } = rolesOf(plan, layout);
  const [first] = layout.dialects;
  const stored = chooseStorage(
    columns.map((bins) => featureOf(bins, rows, 0)),
    plan,
    rows,
  );
  return {
    ...{ formatVersion: ENCODING_VERSION, label, weight, classes: classes && [...classes] },
    options: binOptionsSchema.parse(plan.learning),
    missing: plan.reading.missing && [...plan.reading.missing],
    reading: {
      format: first.format,
      columns: [...first.columns],
      folderColumns: first.folderColumns && [...first.folderColumns],
      encoding: first.codePage ?? first.encoding,
      decimalMark: first.decimalMark,
      dateOrder: first.dateOrder ?? known.dateOrder,
    },
    countedRows: rows,
    sampleRows: sampleRows(plan, layout, columns.length, known),
    warnings: [...warnings],
    badRows: plan.reading.badRows,
    features: columns.map((bins, at) => ({ ...bins, usual: stored[at].usual })) as Manifest["features"],
    partitions: [],
  };
}

/** Removes the partitions that an earlier encoding left in the folder. */
export async function removeStalePartitions(store: Store, folder: string, kept: readonly string[]): Promise<void> {
  const [root, needed] = [within(folder, ""), new Set(kept)];
  const stale = (await store.list(within(folder, "partitions"))).filter(
    ({ address }) => PART_NAME.test(address.slice(root.length)) && !needed.has(address),
  );
  for await (const _removed of readAhead(stale, 32, ({ address }) => store.remove(address)));
}

/** `encoding.json` comes last, and names its partitions by their hashes, so an earlier encoding stays whole until then. */
async function commit(
  place: Workplace,
  cursor: Cursor,
  call: Call,
  bins: Manifest,
  parts: readonly EncodedPartition[],
  skipped: SkippedRows,
): Promise<Cursor> {
  const { job, output } = cursor;
  const plan = await readPlan<EncodePlan>(place, job);
  const layout = await readLayout(place, job);
  const rows = requireGoodRows(plan.data, layout.rows.data, skipped);
  const total = (figure: "missing" | "unseen"): number[] => {
    const cells = bins.features.map(() => 0);
    for (const part of parts) for (const [feature, own] of Object.entries(part[figure])) cells[+feature] += own;
    return cells;
  };
  const unseen = plan.applied ? unseenWarnings(bins.features, total("unseen"), "cell") : [];
  const manifest: Manifest = {
    ...bins,
    ...(plan.applied && { badRows: plan.reading.badRows, missingCells: total("missing"), warnings: unseen }),
    partitions: parts.map(({ partition }) => partition),
  };
  const files = [
    ...manifest.partitions.map(({ file, blocks }, unit) => ({
      address: within(output, file),
      sections: [{ address: codesAddress(job, unit), length: blocks.reduce((sum, [bytes]) => sum + bytes, 0) }],
    })),
    { address: within(output, MANIFEST), sections: [Buffer.from(formatManifest(manifest))] },
  ];
  const unfinished = await deliverAll(place.store, cursor, plan, files, call);
  if (unfinished) return unfinished;
  const written = files.map(({ address }) => address);
  await removeStalePartitions(place.store, output, written);

  const notes = [...manifest.warnings, ...skippedWarnings(skipped, "row")];
  const result: PrepareResult = {
    command: "encode",
    rows,
    outputs: [{ output, rows: plan.dictionariesOnly ? 0 : rows }],
    written,
    features: bins.features.length,
    ...tableReport(plan, layout, skipped, notes),
  };
  return finishJob(place, cursor, result, notes);
}

async function reduce(place: Workplace, cursor: Cursor, call: Call): Promise<Cursor> {
  const { job, position } = cursor;
  const plan = await readPlan<EncodePlan>(place, job);
  const layout = await readLayout(place, job);
  if (position.round === ENCODE.round) {
    const parts = await readUnits<EncodedPartition>(place, job, ENCODE, layout.partitions.length);
    const skipped = noSkippedRows();
    for (const part of parts) addSkipped(skipped, part.skipped);
    return commit(place, cursor, call, await readManifestCopy(place, job, BINS), parts, skipped);
  }

  const found = await findBins(place, cursor, asTraining(plan), layout);
  if ("again" in found) return nextMap(cursor, plan, found.again, await unitsAt(place, job, found.again));
  const bins = manifestFor(asTraining(plan), layout, found);
  // The manifest alone is written in one call, which this position can be repeated for.
  const whole = { ...call, deadline: Number.POSITIVE_INFINITY };
  if (plan.dictionariesOnly) return commit(place, { ...cursor, position: ENCODE }, whole, bins, [], found.skipped);
  await place.store.write(manifestAddress(job, BINS), toJson(bins));
  return nextMap(cursor, plan, ENCODE, layout.partitions.length);
}

async function unitsAt(place: Workplace, job: string, { stage }: Position): Promise<number> {
  const layout = await readLayout(place, job);
  return stage === "reduce" ? dictionaryUnits(await readPlan(place, job), layout) : layout.partitions.length;
}

export const ENCODE_JOB: TableJob<EncodePlan> = {
  start(plan, layout) {
    if (!plan.applied) checkTable(asTraining(plan), layout);
    else if (layout.rows.data === 0) throw new InputError(`${plan.data} has no rows.`);
    return plan.applied ? ENCODE : PROFILE;
  },
  units: unitsAt,
  address(job, unit, position) {
    if (position.round === ENCODE.round) return unitAddress(job, unit, ENCODE);
    return (position.stage === "reduce" ? dictionaryAddress : profileAddress)(job, unit, position);
  },
  work(place, job, unit, position) {
    if (position.round === ENCODE.round) return encodePartition(place, job, unit);
    return (position.stage === "reduce" ? dictionaryUnit : profileUnit)(place, job, unit, position);
  },
  reduce,
};
