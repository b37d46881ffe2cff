import { InputError } from "../../errors.js";
import { formatOfName } from "../../table/output-table.js";
import type { Cursor } from "../cursor.js";
import { fromJson, toReadableJson, toText } from "../envelope.js";
import { parseOptions } from "../options/parse.js";
import { type ScoreJob, scoreSchema } from "../options/score.js";
import { isDataName } from "../scan/inputs.js";
import { type Entry, readIfPresent, type Store, within } from "../store.js";

/** Folders of the data bucket, each ending in a slash. */
export interface ScoringPrefixes {
  readonly score: string;
  readonly scored: string;
  readonly models: string;
}

/** A file that arrived under the watched prefix. */
export interface Arrival {
  readonly bucket: string;
  readonly key: string;
  readonly etag?: string;
}

const errorAddress = (output: string): string => `${output}.error.json`;

function formDecoded(key: string): string {
  try {
    return decodeURIComponent(key.replaceAll("+", " "));
  } catch {
    return key;
  }
}

/**
 * The object that an event is about, or undefined if there is nothing to do: it is no data, or is gone. Whether
 * the key is form-encoded is not documented, so both readings are tried, and the ETag tells them apart. If
 * neither has it, the event is late, and the object's newer version has an event of its own.
 */
export async function findArrival(
  store: Store,
  { bucket, key, etag }: Arrival,
  prefixes: ScoringPrefixes,
): Promise<Entry | undefined> {
  for (const reading of new Set([key, formDecoded(key)])) {
    if (!reading.startsWith(prefixes.score) || !isDataName(reading.slice(prefixes.score.length))) continue;
    const entry = await store.stat(`s3://${bucket}/${reading}`);
    if (entry && (etag === undefined || entry.version.replaceAll('"', "") === etag.replaceAll('"', ""))) return entry;
  }
  return undefined;
}

export function outputFor(file: string, bucket: string, prefixes: ScoringPrefixes): string {
  const name = file.slice(`s3://${bucket}/${prefixes.score}`.length);
  return `s3://${bucket}/${prefixes.scored}${name}${name.toLowerCase().endsWith(`.${formatOfName(name)}`) ? "" : ".csv"}`;
}

/** The job for an arrival. `_options.json` in its model's folder under the watched prefix may add options. */
export async function jobFor(store: Store, file: string, bucket: string, prefixes: ScoringPrefixes): Promise<ScoreJob> {
  const watched = `s3://${bucket}/${prefixes.score}`;
  const [model, ...rest] = file.slice(watched.length).split("/");
  if (model === "" || rest.length === 0)
    throw new InputError(`${file} is not in a model's folder. Put it under ${watched}MODEL/.`);
  const optionsAddress = within(watched, model, "_options.json");
  const stored = await readIfPresent(store, optionsAddress);
  const addresses = {
    data: file,
    model: `s3://${bucket}/${prefixes.models}${model}/`,
    output: outputFor(file, bucket, prefixes),
  };
  try {
    const job = parseOptions(scoreSchema, { ...(stored && fromJson<object>(stored)), ...addresses });
    if (job.outputFormat)
      throw new InputError("The scores take the format of the file's name, so outputFormat cannot be set here.");
    const isInside =
      job.headerFile === undefined ||
      (job.headerFile.startsWith(within(watched, model, "")) && !job.headerFile.includes("/.."));
    if (!isInside) throw new InputError(`headerFile must be under ${within(watched, model, "")}.`);
    return job;
  } catch (cause) {
    throw new InputError(`${optionsAddress}: ${(cause as Error).message}`, { cause });
  }
}

/**
 * Ends the run of an arrival: a failure is written beside where the scores would be, and a success removes
 * an earlier one. A run whose file has since been replaced leaves both to the newer version.
 */
export async function settleArrival(store: Store, cursor: Cursor, arrival: Entry): Promise<Cursor> {
  const address = errorAddress(cursor.output);
  const versionNow = async (): Promise<string | undefined> => (await store.stat(arrival.address))?.version;
  const wasCurrent = (await versionNow()) === arrival.version;
  if (wasCurrent && cursor.next === "Done") await store.remove(address);
  else if (wasCurrent) {
    const report = toReadableJson({ file: arrival.address, version: arrival.version, error: cursor.problem });
    await store.write(address, report);
    const replaced = (await versionNow()) !== arrival.version;
    if (replaced && toText((await readIfPresent(store, address)) ?? new Uint8Array()) === toText(report))
      await store.remove(address);
  }
  const current = await versionNow();
  if (current === arrival.version) return cursor;
  // A version that came in between may have been settled first, so a run that has written anything does it again.
  if (current !== undefined && (wasCurrent || cursor.next === "Done"))
    return { ...cursor, next: "Plan", problem: undefined };
  return {
    ...cursor,
    next: "Done",
    problem: undefined,
    notes: [`${arrival.address} was replaced or removed meanwhile.`],
  };
}
