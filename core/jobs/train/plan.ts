import { busyLanes, capacityFor, type Engine } from "../capacity.js";
import type { Cursor } from "../cursor.js";
import { keyOf, toJson, toText } from "../envelope.js";
import { type ColumnOptions, columnOptions, type LearningOptions, learningOptions, type TrainJob } from "../options.js";
import { listInputs } from "../scan/inputs.js";
import { planAddress, planScan, type ScanPlan } from "../scan/scan-plan.js";
import { readIfPresent, type Store, within } from "../store.js";
import { Journal } from "./journal.js";

export interface TrainPlan extends ScanPlan {
  readonly kind: "train";
  readonly data: string;
  readonly validation?: string;
  readonly columns: ColumnOptions;
  readonly learning: LearningOptions;
  /** The folder of finished rounds. It depends on nothing but the inputs and the options that shape the model. */
  readonly journal: string;
  /** The engine's folder of work objects. */
  readonly work: string;
}

/** Names the journal of the last job that started for an output and has not published. */
export const unfinishedAddress = (work: string, output: string): string =>
  within(work, "unfinished", keyOf(within(output)));

export async function planTraining(store: Store, engine: Engine, options: TrainJob): Promise<Cursor> {
  const { data, validation, output } = options;
  const inputs = [await listInputs(store, data, "data", output)];
  if (validation !== undefined) inputs.push(await listInputs(store, validation, "validation", output));
  const scan = planScan(capacityFor(engine, options), options.partitions, inputs);
  const [columns, learning] = [columnOptions(options), learningOptions(options)];
  const journal = within(engine.work, "trees", keyOf(scan.files, columns, learning));
  const plan: TrainPlan = { kind: "train", ...scan, data, validation, columns, learning, journal, work: engine.work };
  const job = within(engine.work, "jobs", keyOf(plan, engine.codeVersion));

  const pointer = unfinishedAddress(engine.work, output);
  const earlier = await readIfPresent(store, pointer);
  await store.write(planAddress(job), toJson(plan));
  await store.write(pointer, Buffer.from(journal));
  const hasRounds = async (folder: string): Promise<boolean> => (await Journal.open(store, folder)).length > 0;
  const changed =
    earlier && toText(earlier) !== journal && (await hasRounds(toText(earlier))) && !(await hasRounds(journal));
  return {
    job,
    output,
    startedAt: Date.now(),
    next: "Index",
    position: { round: 0, pass: 0 },
    lanes: busyLanes(scan.capacity, scan.units.length),
    notes: changed ? ["Starting afresh: the data or the options differ from those of the unfinished run."] : [],
  };
}
