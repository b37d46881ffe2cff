import { InputError } from "../../errors.js";
import { compareText } from "../../table/text-order.js";
import { type Entry, type Store, within } from "../store.js";

export type DataSet = "data" | "validation";

export interface InputFile extends Entry {
  readonly set: DataSet;
  /** Its position among the partitions of encoded data. */
  readonly encodedPart?: number;
  /** The columns that its `key=value` folders give it. */
  readonly folders?: readonly (readonly [name: string, cell: string])[];
}

export interface Inputs {
  /** The folder that the files' names start from. */
  readonly root: string;
  readonly files: readonly InputFile[];
  readonly skipped: readonly string[];
}

/** Hadoop's convention for what is not data: `_SUCCESS`, `.part-0.crc`, `_temporary/` but not `_key=value/`, and folder markers. */
export function isDataName(name: string): boolean {
  return !/(^|\/)(\.|_(?![^/]*=[^/]*\/))|\/$|_\$folder\$$|^$/.test(name);
}

/** Hive escapes a folder's value as in a URL, and has a word for null. */
function folderColumns(path: string): InputFile["folders"] {
  const decoded = (text: string): string =>
    text.replace(/(%[0-9a-f]{2})+/gi, (escaped) => Buffer.from(escaped.replaceAll("%", ""), "hex").toString());
  const pairs = path
    .split("/")
    .slice(0, -1)
    .flatMap((folder) => {
      const [, name, cell] = /^([^=]+)=(.*)$/s.exec(folder) ?? [];
      return name ? [[decoded(name).trim(), cell === "__HIVE_DEFAULT_PARTITION__" ? "" : decoded(cell)] as const] : [];
    });
  return pairs.length > 0 ? [...new Map(pairs)] : undefined;
}

/** For a job that reads only the columns that it names: the folders above the given one are columns too. */
export function withAllFolders(inputs: Inputs): Inputs {
  return { ...inputs, files: inputs.files.map((file) => ({ ...file, folders: folderColumns(file.address) })) };
}

/** What is under a folder or, if there is no such folder, what a glob matches. A glob that matches a folder takes its files. */
async function findEntries(store: Store, address: string): Promise<{ root: string; entries: Entry[] }> {
  const entries = await store.list(address);
  const wild = address.search(/[*?[{]/);
  if (entries.length > 0 || wild < 0) return { root: within(address, ""), entries };
  const root = address.slice(0, address.lastIndexOf("/", wild) + 1);
  if (root === "s3://") throw new InputError(`${address}: a glob cannot stand for a bucket.`);
  const pattern = within(address.slice(root.length));
  const matches = (await import("picomatch")).default([pattern, `${pattern}/**`], {
    dot: true,
    noextglob: true,
    nonegate: true,
  });
  return { root, entries: (await store.list(root)).filter((entry) => matches(entry.address.slice(root.length))) };
}

/** A file, or the files under a folder or a glob in key order. Nothing under `output` or a local work folder is data. */
export async function listInputs(store: Store, address: string, set: DataSet, output: string): Promise<Inputs> {
  const single = address.endsWith("/") ? undefined : await store.stat(address);
  if (single?.size === 0) throw new InputError(`${address} is empty: it has no rows.`);
  if (single) return { root: address.slice(0, address.lastIndexOf("/") + 1), files: [{ ...single, set }], skipped: [] };

  const { root, entries } = await findEntries(store, address);
  if (entries.length === 0) throw new InputError(`${address} does not exist, or holds no files.`);
  const outputFolder = within(output, "");
  const isOutput = (entry: Entry): boolean =>
    (outputFolder.length > root.length && within(entry.address, "").startsWith(outputFolder)) ||
    entry.address.includes("/.fanwood-", root.length - 1);
  const isData = (entry: Entry): boolean => entry.size > 0 && isDataName(entry.address.slice(root.length));
  const inputs = entries.filter((entry) => !isOutput(entry)).sort((a, b) => compareText(a.address, b.address));
  const files = inputs
    .filter(isData)
    .map((entry) => ({ ...entry, set, folders: folderColumns(entry.address.slice(root.length)) }));
  if (files.length === 0) throw new InputError(`${address} has no rows: it holds only empty, hidden or marker files.`);
  return { root, files, skipped: inputs.filter((entry) => !isData(entry)).map((entry) => entry.address) };
}
