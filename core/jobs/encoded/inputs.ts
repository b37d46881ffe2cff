import { InputError, quote } from "../../errors.js";
import { ColumnIndex } from "../../table/columns.js";
import { allColumns } from "../../table/dialect.js";
import type { TrainJob } from "../options/train.js";
import type { Inputs } from "../scan/inputs.js";
import type { Store } from "../store.js";
import { binOptionsSchema, MANIFEST, type Manifest, readManifest } from "./manifest.js";

export interface OpenedInputs extends Inputs {
  readonly manifest?: Manifest;
}

/** If the files are the output of `data encode`: its partitions in their order, and its manifest. */
export async function openEncoded(store: Store, inputs: Inputs): Promise<OpenedInputs> {
  const { root, files } = inputs;
  const found = files.find(({ address }) => address === root + MANIFEST);
  const manifest = found && (await readManifest(store, found.address));
  if (!found || !manifest) return inputs;
  if (manifest.partitions.length === 0)
    throw new InputError(`${found.address} has dictionaries and cuts, but no rows.`);
  const present = new Map(files.map((file) => [file.address, file]));
  const partitions = manifest.partitions.map(({ file, blocks }, encodedPart) => {
    const entry = present.get(root + file);
    if (!entry)
      throw new InputError(`${found.address} needs ${root + file}. Name the whole folder, with all its files.`);
    if (entry.size !== blocks.reduce((sum, [bytes]) => sum + bytes, 0))
      throw new InputError(`${entry.address} is damaged: it does not have the size that ${MANIFEST} gives.`);
    return { ...entry, encodedPart };
  });
  return { root, files: partitions, skipped: [], manifest };
}

/** The job with the options that the encoding has settled. It may repeat them, and may not contradict them. */
export function withEncoding(job: TrainJob, manifest: Manifest, source: string): TrainJob {
  const { label, weight, features, missing, reading } = manifest;
  const refuse = (option: string, encoded: unknown): never => {
    const was = encoded === undefined ? "without it" : `with ${JSON.stringify(encoded)}`;
    throw new InputError(`Option ${option} cannot be changed: ${source} was encoded ${was}.`);
  };
  const columns = allColumns(reading);
  const index = new ColumnIndex(source, columns);
  const spelled = (name: string, option: string): string => columns[index.requireAny(name, `named in \`${option}\``)];
  for (const [option, encoded] of [
    ["label", label],
    ["weight", weight],
  ] as const)
    if (job[option] !== undefined && spelled(job[option], option) !== encoded) refuse(option, encoded);
  const types = new Map(features.map(({ name, type }) => [name, type]));
  for (const name of job.categorical) {
    const type = types.get(spelled(name, "categorical")) ?? "category";
    if (type !== "category")
      throw new InputError(`Option categorical names ${quote(name)}, which ${source} has as a ${type}.`);
  }
  const defaults = binOptionsSchema.parse({});
  for (const option of binOptionsSchema.keyof().options)
    if (job[option] !== defaults[option] && job[option] !== manifest.options[option])
      refuse(option, manifest.options[option]);
  if (job.missing && String(job.missing) !== String(missing)) refuse("missing", missing);
  const unused = columns.filter((name) => !types.has(name) && ![label, weight, ""].includes(name));
  const isOpen = job.task === "auto" && job.objective === "auto";
  const task = !isOpen ? job.task : manifest.classes ? "classification" : "regression";
  return { ...job, ...manifest.options, task, label, weight, missing, ignore: [...job.ignore, ...unused] };
}
