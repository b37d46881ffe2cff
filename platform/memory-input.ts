import { createHash } from "node:crypto";
import { rename, utimes, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { InputError } from "../core/errors.js";
import { isObject } from "../core/jobs/options/parse.js";
import { within } from "../core/jobs/store.js";
import type { Table } from "../core/table/cells.js";
import { toParquet } from "../core/table/memory-table.js";
import { toAddress } from "./address.js";
import { explainFileError } from "./folder-store.js";
import { renameIn } from "./rename.js";
import type { RunOptions } from "./run-options.js";
import { inWorkFolder, type WorkFolder } from "./work-folder.js";

const TABLE_OPTIONS = ["data", "validation"] as const;

/** A job's options, where a table may also be in memory. */
export type WithTables<Options> = {
  [Name in keyof Options]: Name extends (typeof TABLE_OPTIONS)[number] ? Options[Name] | Table : Options[Name];
};

/** A file is known by its size and time. With a fixed time, the same rows resume the same job. */
async function save({ path, own }: WorkFolder, name: string, chunks: readonly Uint8Array[]): Promise<void> {
  try {
    await writeFile(within(own, name), chunks, { mode: 0o600 });
    await utimes(within(own, name), 0, 0);
    await rename(within(own, name), within(path, name));
  } catch (error) {
    throw explainFileError(error, "write to", path);
  }
}

/**
 * Threads and lanes read tables from a store. So those in memory become temporary files for as long as `job` runs,
 * and what it says of the files is said of the options.
 */
export async function withTablesOnDisk<Result>(
  options: unknown,
  run: RunOptions,
  job: (options: unknown, run: RunOptions) => Promise<Result>,
): Promise<Result> {
  run.signal?.throwIfAborted();
  if (!isObject(options)) return job(options, run);
  const names = TABLE_OPTIONS.filter((name) => typeof options[name] === "object" && options[name] !== null);
  if (names.length === 0) return job(options, run);

  const files = await Promise.all(names.map((name) => toParquet(name, options[name] as Table)));
  const hash = createHash("sha256");
  for (const chunk of files.flat()) hash.update(chunk);
  return inWorkFolder(toAddress(tmpdir()), `fanwood-table-${hash.digest("hex").slice(0, 24)}`, async (folder) => {
    for (const name of names) await save(folder, `${name}.parquet`, files.shift() as Uint8Array[]);
    const paths = Object.fromEntries(names.map((name) => [name, within(folder.path, `${name}.parquet`)]));
    const inCallersTerms = (text: string): string =>
      names.reduce((told, name) => {
        const [first, ...rest] = told.split(paths[name]);
        return [first, ...rest.map((after) => after.replace(/^, row (\d+)/, (_, row) => `[${row - 1}]`))].join(name);
      }, text);
    const onProgress: RunOptions["onProgress"] = (progress) => run.onProgress?.(renameIn(progress, inCallersTerms));
    try {
      return renameIn(await job({ ...options, ...paths }, { ...run, onProgress }), inCallersTerms);
    } catch (cause) {
      throw cause instanceof InputError ? new InputError(inCallersTerms(cause.message), { cause }) : cause;
    }
  });
}
