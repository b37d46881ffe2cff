import { InputError } from "../../errors.js";
import type { Dialect, ReadingOptions } from "../../table/dialect.js";
import type { Expectation } from "../../table/find-dialect.js";
import { busyLanes, type Capacity, MIB, readBudget } from "../capacity.js";
import type { Cursor } from "../cursor.js";
import type { ExecutionOptions } from "../options/execution.js";
import { patienceFor, readingSeconds } from "../pace.js";
import { within } from "../store.js";
import type { Workplace } from "../workplace.js";
import type { DataSet, InputFile } from "./inputs.js";

/** Nominal bytes of one file. The lines that start in them belong to the span. */
export interface Span {
  readonly file: number;
  readonly start: number;
  readonly end: number;
}

/** What every job's plan says about reading its table. */
export interface ScanPlan {
  readonly capacity: Capacity;
  readonly partitions: ExecutionOptions["partitions"];
  readonly files: readonly InputFile[];
  readonly skipped: readonly string[];
  readonly bytes: Readonly<Record<DataSet, number>>;
  /** Index's units of work: parts of large files, and groups of small ones. */
  readonly units: readonly (readonly Span[])[];
  readonly reading: ReadingOptions;
  readonly expected: Expectation;
  /** When scoring or continuing a model: how its training data was read, for files that do not show it. */
  readonly fallback?: Pick<Dialect, "decimalMark" | "dateOrder" | "codePage"> & {
    readonly features?: readonly string[];
  };
}

const LARGEST_UNIT = 256 * MIB;
const SMALLEST_UNIT = 16 * MIB;
/** Opening a file takes about as long as reading this much. */
const COST_OF_A_FILE = 2 * MIB;

export function planScan(
  capacity: Capacity,
  partitions: ExecutionOptions["partitions"],
  inputs: readonly { files: readonly InputFile[]; skipped: readonly string[] }[],
): Omit<ScanPlan, "reading" | "expected"> {
  const files = inputs.flatMap((input) => input.files);
  const stray = files.find(
    ({ address, encodedPart }) => encodedPart === undefined && /\/[0-9a-f]{24}\.codes$/.test(address),
  );
  if (stray)
    throw new InputError(
      `${stray.address} is encoded data, which only \`train\` reads, from the folder of its encoding.json.`,
    );
  const overhead = capacity.remote ? COST_OF_A_FILE : 0;
  const total = files.reduce((sum, file) => sum + file.size + overhead, 0);
  const even = Math.ceil(total / (capacity.lanes * capacity.threads));
  const unitBytes = Math.min(LARGEST_UNIT, Math.max(SMALLEST_UNIT, even));
  const units: Span[][] = [];
  let room = 0;
  for (const [file, { size }] of files.entries()) {
    for (let start = 0; start < size; start += unitBytes) {
      if (room <= 0 || start > 0) {
        units.push([]);
        room = unitBytes;
      }
      const end = Math.min(size, start + unitBytes);
      units[units.length - 1].push({ file, start, end });
      room -= end - start + overhead;
    }
  }
  const bytesOf = (set: DataSet): number => files.reduce((sum, file) => sum + (file.set === set ? file.size : 0), 0);
  const bytes = { data: bytesOf("data"), validation: bytesOf("validation") };
  return { capacity, partitions, files, bytes, skipped: inputs.flatMap((input) => input.skipped), units };
}

/** Partitions are made of whole segments, so there are several for each. */
export function segmentBytes({ capacity, partitions }: ScanPlan, tableBytes: number): number {
  const parts = partitions === "auto" ? 4 * capacity.lanes * capacity.threads : partitions;
  return Math.min(readBudget(capacity), Math.ceil(tableBytes / (8 * parts)));
}

/** The first fan-out of a planned job. Any file may turn out to be compressed, and so to hold many times its bytes. */
export function startIndex(from: Cursor, plan: ScanPlan, job: string, output: string): Cursor {
  const lanes = busyLanes(plan.capacity, plan.units.length);
  const bytes = plan.bytes.data + plan.bytes.validation + plan.files.length * COST_OF_A_FILE;
  return {
    ...from,
    job,
    output,
    next: "Index",
    lanes,
    patience: patienceFor(readingSeconds(plan.capacity, (8 * bytes) / lanes.length)),
  };
}

export const planAddress = (job: string): string => within(job, "plan.json");

export function readPlan<Plan extends ScanPlan = ScanPlan>(place: Workplace, job: string): Promise<Plan> {
  return place.document(planAddress(job));
}
