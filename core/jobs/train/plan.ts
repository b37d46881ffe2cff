import { InputError } from "../../errors.js";
import { checkModel } from "../../model/check.js";
import type { ModelFile } from "../../model/format.js";
import { capacityFor, type Engine } from "../capacity.js";
import type { Cursor } from "../cursor.js";
import { openEncoded, withEncoding } from "../encoded/inputs.js";
import { binsKey, type Manifest, manifestAddress } from "../encoded/manifest.js";
import { keyOf, sha256, toJson, toText } from "../envelope.js";
import { readModelText } from "../model-folder.js";
import { type BatchingOptions, batchingOptions, type DivisionOptions, divisionOptions } from "../options/execution.js";
import { learningOptions } from "../options/learning.js";
import { readingOptions } from "../options/reading.js";
import { type ColumnOptions, columnOptions, type TrainJob } from "../options/train.js";
import { type DataSet, listInputs } from "../scan/inputs.js";
import { readColumnWeights, resolveReading } from "../scan/reading-options.js";
import { planAddress, planScan, type ScanPlan, startIndex } from "../scan/scan-plan.js";
import { readIfPresent, type Store, within } from "../store.js";
import { initialModelAddress } from "./initial-model.js";
import { listJournal } from "./journal.js";
import { type SettledOptions, settleOptions } from "./settle-options.js";

export interface TrainPlan extends ScanPlan {
  readonly kind: "train";
  readonly data: string;
  readonly validation?: string;
  readonly report: boolean;
  readonly columns: ColumnOptions;
  readonly learning: SettledOptions;
  readonly division: DivisionOptions;
  readonly batching: BatchingOptions;
  /** From a feature-weights file. */
  readonly columnWeights?: readonly number[];
  /** Of the model to continue from. */
  readonly initialHash?: string;
  /** Of encoded data: a hash of its manifests, and the rows that its cuts came from. */
  readonly encoded?: { readonly hash: string; readonly sampleRows: number };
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
  readonly manifests?: Partial<Record<DataSet, Manifest>>;
}

/** The options of a job on encoded data. Encoded validation data must have the same bins. */
function optionsFor(given: TrainJob, { data, validation }: NonNullable<Draft["manifests"]>): TrainJob {
  if (validation && (!data || binsKey(data) !== binsKey(validation)))
    throw new InputError(
      `${given.validation} was not encoded with the bins of ${given.data}. Give its table itself, or encode that with \`dictionaries\`.`,
    );
  if (!data) return given;
  if (given.initialModel !== undefined)
    throw new InputError(`Option initialModel needs the table itself to score, and ${given.data} has only its bins.`);
  const skipped = [data, validation].some((manifest) => manifest?.badRows === "skip");
  return { ...withEncoding(given, data, given.data), badRows: skipped ? "skip" : given.badRows };
}

/** Lists the inputs and divides the first work. It writes nothing. */
export async function draftPlan(store: Store, engine: Engine, job: TrainJob): Promise<Draft> {
  const { data, validation, output } = job;
  if (job.parallel === "feature" && job.reducers !== "auto" && job.reducers > 1)
    throw new InputError(
      "Option reducers is for parallel data. With parallel feature, no histogram leaves its worker.",
    );
  const inputs = [await openEncoded(store, await listInputs(store, data, "data", output))];
  if (validation !== undefined)
    inputs.push(await openEncoded(store, await listInputs(store, validation, "validation", output)));
  const manifests = { data: inputs[0].manifest, validation: inputs.at(1)?.manifest };
  const options = optionsFor(job, manifests);
  const encoded = manifests.data && { hash: keyOf(manifests), sampleRows: manifests.data.sampleRows };
  const scan = planScan(capacityFor(engine, options), options.partitions, inputs);
  const initialText = options.initialModel === undefined ? undefined : await readModelText(store, options.initialModel);
  const saved = initialText && checkModel(initialText.text, initialText.address);
  const initial = saved && { ...saved, baseMargins: saved.trainedMargins ?? saved.baseMargins };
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
  const shaping = {
    reading,
    columns,
    learning,
    columnWeights,
    encoded,
    initialHash: initialText && sha256(initialText.text),
  };
  const known = initial ?? manifests.data;
  // An upload's address is a hash of its content. Under a KMS key, its ETag changes each time that it is sent.
  const isUpload = (address: string): boolean => address.startsWith(within(engine.work, "uploads", ""));
  const identities = scan.files.map((file) => (isUpload(file.address) ? { ...file, version: "" } : file));
  const journal = within(engine.work, "trees", keyOf(identities, shaping));
  return {
    plan: {
      kind: "train",
      ...scan,
      ...shaping,
      division: divisionOptions(options),
      batching: batchingOptions(options),
      expected,
      fallback: known && { features: known.features.map(({ name }) => name) },
      data,
      validation,
      report: job.report,
      journal,
      work: engine.work,
    },
    initial,
    manifests,
  };
}

/** Plan: stores the plan under a key that the same job always gets, which is what makes it resume. */
export async function startTraining(
  store: Store,
  engine: Engine,
  { plan, initial, manifests = {} }: Draft,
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
  const hasRounds = async (folder: string): Promise<boolean> => (await listJournal(store, folder)).length > 0;
  const changed = earlier !== plan.journal && (await hasRounds(earlier)) && !(await hasRounds(plan.journal));
  if (initial) await store.write(initialModelAddress(job), toJson(initial));
  for (const [set, manifest] of Object.entries(manifests))
    if (manifest) await store.write(manifestAddress(job, set), toJson(manifest));
  await store.write(planAddress(job), toJson(plan));
  await store.write(pointer, Buffer.from(plan.journal));
  const notes = changed ? ["Starting afresh: the data or the options differ from those of the unfinished run."] : [];
  return { ...startIndex(from, plan, job, output), journal: keyOf(plan.journal), notes };
}
