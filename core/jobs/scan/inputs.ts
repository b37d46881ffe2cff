import { InputError } from "../../errors.js";
import { compareText } from "../../table/text-order.js";
import { ChangedObject, type Entry, MissingObject, type Store, within } from "../store.js";

export type DataSet = "data" | "validation";

export interface InputFile extends Entry {
  readonly set: DataSet;
}

/** Hadoop's convention for what is not data: `_SUCCESS`, `.part-0.crc`, `_temporary/`, and folder markers. */
export function isDataName(name: string): boolean {
  return !/(^|\/)[._]|\/$|_\$folder\$$|^$/.test(name);
}

/** A file, or the files under a folder in key order. Nothing under `output` is data. */
export async function listInputs(
  store: Store,
  address: string,
  set: DataSet,
  output: string,
): Promise<{ files: InputFile[]; skipped: string[] }> {
  const single = address.endsWith("/") ? undefined : await store.stat(address);
  if (single?.size === 0) throw new InputError(`${address} is empty: it has no rows.`);
  if (single) return { files: [{ ...single, set }], skipped: [] };

  const entries = (await store.list(address)).sort((a, b) => compareText(a.address, b.address));
  if (entries.length === 0) throw new InputError(`${address} does not exist, or holds no files.`);
  const [root, outputFolder] = [within(address, ""), within(output, "")];
  const isOutput = (entry: Entry): boolean =>
    outputFolder.length > root.length && within(entry.address, "").startsWith(outputFolder);
  const isData = (entry: Entry): boolean => entry.size > 0 && isDataName(entry.address.slice(root.length));
  const inputs = entries.filter((entry) => !isOutput(entry));
  const files = inputs.filter(isData).map((entry) => ({ ...entry, set }));
  if (files.length === 0) throw new InputError(`${address} has no rows: it holds only empty, hidden or marker files.`);
  return { files, skipped: inputs.filter((entry) => !isData(entry)).map((entry) => entry.address) };
}

/** Where a file's text is: the input itself, or a work object, without a version, that it was unpacked into. */
export interface Source {
  readonly address: string;
  readonly size: number;
  readonly version?: string;
}

export async function readSource(store: Store, source: Source, start: number, end: number): Promise<Uint8Array> {
  try {
    return await store.read(source.address, { start, end: Math.min(end, source.size), version: source.version });
  } catch (cause) {
    if (source.version === undefined || !(cause instanceof ChangedObject || cause instanceof MissingObject))
      throw cause;
    throw new InputError(`${source.address} was changed or removed while it was being read. Run the job again.`, {
      cause,
    });
  }
}

/** `start` to `end`, in steps of `bytes`. */
export function ranges(start: number, end: number, bytes: number): [number, number][] {
  return Array.from({ length: Math.ceil((end - start) / bytes) }, (_, at) => [
    start + at * bytes,
    Math.min(end, start + (at + 1) * bytes),
  ]);
}
