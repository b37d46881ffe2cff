import { randomBytes } from "node:crypto";
import type { BigIntStats } from "node:fs";
import { mkdir, open, readdir, realpath, rename, rm, stat, writeFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { InputError } from "../core/errors.js";
import {
  ChangedObject,
  type Content,
  type Entry,
  MissingObject,
  type ReadOptions,
  type Store,
  type WriteOptions,
  within,
} from "../core/jobs/store.js";

const REASONS: Record<string, string> = {
  EACCES: "permission is denied",
  EPERM: "permission is denied",
  EROFS: "the file system is read-only",
  ENOSPC: "the disk is full",
  EISDIR: "it is a folder",
  ENOTDIR: "a file stands where a folder is needed",
  EEXIST: "a file stands where a folder is needed",
  ENAMETOOLONG: "the name is too long",
  ELOOP: "its links form a circle",
};

const codeOf = (error: unknown): string => String((error as NodeJS.ErrnoException).code);
const isAbsent = (error: unknown): boolean => ["ENOENT", "ENOTDIR"].includes(codeOf(error));
const versionOf = (stats: BigIntStats): string => `${stats.size}-${stats.mtimeNs}`;

export function explainFileError(cause: unknown, verb: string, path: string): unknown {
  const reason = REASONS[codeOf(cause)];
  return reason ? new InputError(`Cannot ${verb} ${path}: ${reason}.`, { cause }) : cause;
}

async function statIfPresent(path: string): Promise<BigIntStats | undefined> {
  try {
    return await stat(path, { bigint: true });
  } catch (error) {
    if (isAbsent(error)) return undefined;
    throw explainFileError(error, "read", path);
  }
}

/** The local file system. Addresses are absolute paths. */
export class FolderStore implements Store {
  async stat(address: string): Promise<Entry | undefined> {
    const stats = await statIfPresent(address);
    if (!stats || stats.isDirectory()) return undefined;
    if (!stats.isFile()) throw new InputError(`${address} is a pipe or a device. Save its contents to a file first.`);
    return { address, size: Number(stats.size), version: versionOf(stats) };
  }

  /** Follows links, but not back into a folder that it is already in. */
  async list(folder: string, above: readonly string[] = []): Promise<Entry[]> {
    const entries: Entry[] = [];
    try {
      const real = await realpath(folder);
      if (above.includes(real)) return [];
      for (const name of await readdir(folder)) {
        const address = within(folder, name);
        const stats = await statIfPresent(address);
        if (stats?.isFile()) entries.push({ address, size: Number(stats.size), version: versionOf(stats) });
        else if (stats?.isDirectory())
          for (const entry of await this.list(address, [...above, real])) entries.push(entry);
      }
    } catch (error) {
      if (!isAbsent(error)) throw explainFileError(error, "list", folder);
    }
    return entries;
  }

  async read(address: string, { start = 0, end, version }: ReadOptions = {}): Promise<Uint8Array> {
    const file = await open(address).catch((error) => {
      throw isAbsent(error) ? new MissingObject(address) : explainFileError(error, "read", address);
    });
    try {
      const stats = await file.stat({ bigint: true });
      if (version !== undefined && version !== versionOf(stats)) throw new ChangedObject(address);
      const bytes = Buffer.allocUnsafeSlow(Math.max(0, (end ?? Number(stats.size)) - start));
      for (let filled = 0; filled < bytes.length; ) {
        const { bytesRead } = await file.read(bytes, filled, Math.min(bytes.length - filled, 1 << 30), start + filled);
        if (bytesRead === 0) throw new ChangedObject(address);
        filled += bytesRead;
      }
      return bytes;
    } catch (error) {
      throw explainFileError(error, "read", address);
    } finally {
      await file.close();
    }
  }

  async write(address: string, content: Content, { replacing }: WriteOptions = {}): Promise<void> {
    const partial = join(dirname(address), `.${basename(address).slice(0, 64)}.${randomBytes(6).toString("hex")}`);
    try {
      await mkdir(dirname(address), { recursive: true });
      await writeFile(partial, content);
      if (replacing !== undefined && replacing !== ((await this.stat(address))?.version ?? null))
        throw new ChangedObject(address);
      await rename(partial, address);
    } catch (error) {
      await rm(partial, { force: true }).catch(() => {});
      throw explainFileError(error, "write", address);
    }
  }

  resolve(address: string): Promise<string> {
    return realpath(address).catch(() => address);
  }

  async remove(address: string): Promise<void> {
    await rm(address, { force: true });
  }
}
