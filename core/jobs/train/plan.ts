import { InputError } from "../../errors.js";
import { capacityFor, type Engine } from "../capacity.js";
import type { Cursor } from "../cursor.js";
import { keyOf, toJson, toText } from "../envelope.js";
import {
  type ColumnOptions,
  columnOptions,
  type LearningOptions,
  learningOptions,
  readingOptions,
  type TrainJob,
} from "../options.js";
import { listInputs } from "../scan/inputs.js";
import { resolveReading } from "../scan/reading-options.js";
import { planAddress, planScan, type ScanPlan, startIndex } from "../scan/scan-plan.js";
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

/** Lists the inputs and divides the first work. It writes nothing. */
export async function draftPlan(store: Store, engine: Engine, options: TrainJob): Promise<TrainPlan> {
  const { data, validation, output } = options;
  const inputs = [await listInputs(store, data, "data", output)];
  if (validation !== undefined) inputs.push(await listInputs(store, validation, "validation", output));
  const scan = planScan(capacityFor(engine, options), options.partitions, inputs);
  const [given, learning] = [columnOptions(options), learningOptions(options)];
  const { reading, headerFile } = await resolveReading(store, readingOptions(options));
  const columns = {
    ...given,
    label: given.label ?? headerFile?.names[0],
    categorical: [...given.categorical, ...(headerFile?.categorical ?? [])],
    ignore: [...given.ignore, ...(headerFile?.ignore ?? [])],
  };
  const expected = { columns: columns.label === undefined ? [] : [columns.label] };
  const journal = within(engine.work, "trees", keyOf(scan.files, reading, columns, learning));
  return { kind: "train", ...scan, reading, expected, data, validation, columns, learning, journal, work: engine.work };
}

/** Plan: stores the plan under a key that the same job always gets, which is what makes it resume. */
export async function startTraining(
  store: Store,
  engine: Engine,
  plan: TrainPlan,
  output: string,
  from: Cursor,
): Promise<Cursor> {
  const job = within(engine.work, "jobs", keyOf(plan, engine.codeVersion, from.generation));
  if (from.journal !== undefined && from.journal !== keyOf(plan.journal)) {
    throw new InputError(`The files of ${plan.data} changed or expired during the run. Run the job again.`);
  }
  const pointer = unfinishedAddress(engine.work, output);
  const stored = await readIfPresent(store, pointer);
  const earlier = stored ? toText(stored) : plan.journal;
  const hasRounds = async (folder: string): Promise<boolean> => (await Journal.open(store, folder)).length > 0;
  const changed = earlier !== plan.journal && (await hasRounds(earlier)) && !(await hasRounds(plan.journal));
  await store.write(planAddress(job), toJson(plan));
  await store.write(pointer, Buffer.from(plan.journal));
  const notes = changed ? ["Starting afresh: the data or the options differ from those of the unfinished run."] : [];
  return { ...startIndex(from, plan, job, output), journal: keyOf(plan.journal), notes };
}
