import { InputError } from "../../errors.js";
import { checkModel } from "../../model/check.js";
import type { ModelFile } from "../../model/format.js";
import { capacityFor, type Engine } from "../capacity.js";
import type { Cursor } from "../cursor.js";
import { keyOf, sha256, toJson, toText } from "../envelope.js";
import { readModelText } from "../model-folder.js";
import {
  type BatchingOptions,
  batchingOptions,
  type ColumnOptions,
  columnOptions,
  type DivisionOptions,
  divisionOptions,
  learningOptions,
  readingOptions,
  type TrainJob,
} from "../options.js";
import { listInputs } from "../scan/inputs.js";
import { readColumnWeights, resolveReading } from "../scan/reading-options.js";
import { planAddress, planScan, type ScanPlan, startIndex } from "../scan/scan-plan.js";
import { readIfPresent, type Store, within } from "../store.js";
import { initialModelAddress } from "./initial-model.js";
import { type SettledOptions, settleOptions } from "./settle-options.js";

export interface TrainPlan extends ScanPlan {
  readonly kind: "train";
  readonly data: string;
  readonly validation?: string;
  readonly columns: ColumnOptions;
  readonly learning: SettledOptions;
  readonly division: DivisionOptions;
  readonly batching: BatchingOptions;
  /** From a feature-weights file. */
  readonly columnWeights?: readonly number[];
  /** Of the model to continue from. */
  readonly initialHash?: string;
  /** The folder of finished rounds. It depends on nothing but the inputs and the options that shape the model. */
  readonly journal: string;
  /** The engine's folder of work objects. */
  readonly work: string;
}

/** Names the journal of the last job that started for an output and has not published. */
export const unfinishedAddress = (work: string, output: string): string =>
  within(work, "unfinished", keyOf(within(output)));

export interface Draft {
  readonly plan: TrainPlan;
  readonly initial?: ModelFile;
}

/** Lists the inputs and divides the first work. It writes nothing. */
export async function draftPlan(store: Store, engine: Engine, options: TrainJob): Promise<Draft> {
  const { data, validation, output } = options;
  if (options.parallel === "feature" && options.reducers !== "auto" && options.reducers > 1)
    throw new InputError(
      "Option reducers is for parallel data. With parallel feature, no histogram leaves its worker.",
    );
  const inputs = [await listInputs(store, data, "data", output)];
  if (validation !== undefined) inputs.push(await listInputs(store, validation, "validation", output));
  const scan = planScan(capacityFor(engine, options), options.partitions, inputs);
  const initialText = options.initialModel === undefined ? undefined : await readModelText(store, options.initialModel);
  const initial = initialText && checkModel(initialText.text, initialText.address);
  const [given, learning] = [
    columnOptions(options),
    settleOptions(learningOptions(options), validation !== undefined, initial),
  ];
  const columnWeights =
    options.featureWeightsFile === undefined ? undefined : await readColumnWeights(store, options.featureWeightsFile);
  const { reading, headerFile } = await resolveReading(store, {
    ...readingOptions(options),
    missing: options.missing ?? initial?.missing?.slice(),
  });
  const columns = {
    ...given,
    label: given.label ?? headerFile?.names[0] ?? initial?.label,
    categorical: [...given.categorical, ...(headerFile?.categorical ?? [])],
    ignore: [...given.ignore, ...(headerFile?.ignore ?? [])],
  };
  const expected = { columns: columns.label === undefined ? [] : [columns.label] };
  const shaping = { reading, columns, learning, columnWeights, initialHash: initialText && sha256(initialText.text) };
  const journal = within(engine.work, "trees", keyOf(scan.files, shaping));
  return {
    plan: {
      kind: "train",
      ...scan,
      ...shaping,
      division: divisionOptions(options),
      batching: batchingOptions(options),
      expected,
      fallback: initial && { features: initial.features.map(({ name }) => name) },
      data,
      validation,
      journal,
      work: engine.work,
    },
    initial,
  };
}

/** Plan: stores the plan under a key that the same job always gets, which is what makes it resume. */
export async function startTraining(
  store: Store,
  engine: Engine,
  { plan, initial }: Draft,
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
  const hasRounds = async (folder: string): Promise<boolean> => (await store.list(folder)).length > 0;
  const changed = earlier !== plan.journal && (await hasRounds(earlier)) && !(await hasRounds(plan.journal));
  if (initial) await store.write(initialModelAddress(job), toJson(initial));
  await store.write(planAddress(job), toJson(plan));
  await store.write(pointer, Buffer.from(plan.journal));
  const notes = changed ? ["Starting afresh: the data or the options differ from those of the unfinished run."] : [];
  return { ...startIndex(from, plan, job, output), journal: keyOf(plan.journal), notes };
}
