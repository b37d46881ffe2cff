import { busyLanes, capacityFor, type Engine } from "./capacity.js";
import { type Call, type Cursor, type Position, resultAddress } from "./cursor.js";
import { fromJson, keyOf, toJson } from "./envelope.js";
import type { ExecutionOptions } from "./options/execution.js";
import { readAll } from "./read-ahead.js";
import type { SkippedRows } from "./scan/bad-rows.js";
import type { Inputs } from "./scan/inputs.js";
import { type DialectSummary, describeDialects, type Layout } from "./scan/layout.js";
import { planAddress, planScan, type ScanPlan, startIndex } from "./scan/scan-plan.js";
import { type Store, within } from "./store.js";
import type { Workplace } from "./workplace.js";

/** A job on Score's graph: after Locate, the Predict Map and the Commit reducer take turns until that is done. */
export interface TableJob<Plan extends ScanPlan> {
  /** Refuses a table that cannot serve the job. Returns the position of the first Map. */
  start(plan: Plan, layout: Layout): Position;
  units(place: Workplace, job: string, position: Position): Promise<number>;
  /** A unit is done once the bytes of `work` are here. */
  address(job: string, unit: number, position: Position): string;
  work(place: Workplace, job: string, unit: number, position: Position): Promise<Uint8Array>;
  reduce(place: Workplace, cursor: Cursor, call: Call): Promise<Cursor>;
}

export const unitAddress = (job: string, unit: number, { round, pass }: Position): string =>
  within(job, `units-${round}-${pass}`, unit);

/** What the first `units` of a Map have stored as JSON. */
export function readUnits<Unit>({ store }: Workplace, job: string, position: Position, units: number): Promise<Unit[]> {
  return readAll(Array(units).keys(), 16, async (unit) =>
    fromJson<Unit>(await store.read(unitAddress(job, unit, position))),
  );
}

export function nextMap(cursor: Cursor, { capacity }: ScanPlan, position: Position, units: number): Cursor {
  return { ...cursor, next: "Predict", position, lanes: busyLanes(capacity, units) };
}

export function scanOf(
  engine: Engine,
  options: ExecutionOptions,
  inputs: Inputs,
): Omit<ScanPlan, "reading" | "expected"> {
  return planScan(capacityFor(engine, options), options.partitions, [inputs]);
}

/** Stores a plan, and any objects that go with it, under a key that the same job always gets. */
export async function startJob(
  store: Store,
  engine: Engine,
  plan: ScanPlan,
  from: Cursor,
  output: string,
  prepare?: (job: string) => Promise<void>,
): Promise<Cursor> {
  const job = within(engine.work, "jobs", keyOf(plan, engine.codeVersion, from.generation));
  await prepare?.(job);
  await store.write(planAddress(job), toJson(plan));
  return startIndex(from, plan, job, output);
}

/** What every result says about its table. */
export interface TableReport {
  readonly skippedFiles: readonly string[];
  readonly skippedRows: SkippedRows;
  readonly dialects: readonly DialectSummary[];
  readonly warnings: readonly string[];
}

export function tableReport(
  plan: ScanPlan,
  layout: Layout,
  skippedRows: SkippedRows,
  notes: readonly string[],
): TableReport {
  return {
    skippedFiles: plan.skipped,
    skippedRows,
    dialects: describeDialects(layout),
    warnings: [...layout.warnings, ...notes],
  };
}

export async function finishJob(
  { store }: Workplace,
  cursor: Cursor,
  result: object,
  notes: readonly string[],
): Promise<Cursor> {
  await store.write(resultAddress(cursor.job), toJson(result));
  return { ...cursor, next: "Done", lanes: [], draft: undefined, notes };
}
