import { InputError } from "../../errors.js";
import { decompress, findCompression } from "../../table/compression.js";
import type { Dialect, ReadingOptions } from "../../table/dialect.js";
import { findEncoding, startsWith, toUtf8, UTF8 } from "../../table/encoding.js";
import type { ByteSource } from "../../table/parquet-reader.js";
import { readAhead } from "../read-ahead.js";
import { ChangedObject, MissingObject, type Store } from "../store.js";

/** Where a file's content is: the input itself, or a work object, without a version, that it was unpacked into. */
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

/** Reads the first `headBytes` at once, and keeps them. */
export async function openSource(store: Store, name: string, source: Source, headBytes: number): Promise<ByteSource> {
  const head = await readSource(store, source, 0, headBytes);
  return {
    name,
    size: source.size,
    read: async (start, end) =>
      end <= head.length ? head.subarray(start, end) : readSource(store, source, start, end),
  };
}

export function isParquet(head: Uint8Array, { format }: ReadingOptions): boolean {
  // A header may begin with these letters, but not with a control character after them.
  return format === undefined
    ? startsWith(head, [0x50, 0x41, 0x52, 0x31]) && head[4] < 0x20 && ![9, 10, 13].includes(head[4])
    : format === "parquet";
}

export type Packing = Pick<Dialect, "compression" | "encoding">;

const SNIFF_BYTES = 4096;

/** Whether a file has to be turned into plain UTF-8 before it can be read by range. */
export async function needsUnpacking(file: ByteSource, options: ReadingOptions): Promise<boolean> {
  const head = await file.read(0, Math.min(file.size, SNIFF_BYTES));
  return (
    findCompression(file.name, head) !== undefined ||
    (!isParquet(head, options) && findEncoding(head, options.encoding) !== UTF8)
  );
}

/** A file's content, uncompressed and in UTF-8. `found` is filled in before the first chunk. */
export async function* unpacked(
  file: ByteSource,
  options: ReadingOptions,
  chunkBytes: number,
  found: { compression?: string; encoding?: string },
): AsyncGenerator<Uint8Array> {
  const compression = findCompression(file.name, await file.read(0, Math.min(file.size, SNIFF_BYTES)));
  const stored = readAhead(ranges(0, file.size, chunkBytes), 2, (range) => file.read(...range));
  const plain = compression ? decompress(file.name, compression, stored) : stored;
  try {
    let head = Buffer.alloc(0);
    for (let next = await plain.next(); !next.done; next = await plain.next()) {
      head = Buffer.concat([head, next.value]);
      if (head.length >= SNIFF_BYTES) break;
    }
    if (findCompression(file.name, head)) throw new InputError(`${file.name} is compressed twice. Unpack it once.`);
    async function* whole(): AsyncGenerator<Uint8Array> {
      yield head;
      yield* plain;
    }
    const encoding = isParquet(head, options) ? UTF8 : findEncoding(head, options.encoding);
    Object.assign(found, { compression, encoding });
    yield* encoding === UTF8 ? whole() : toUtf8(file.name, encoding, whole());
  } finally {
    await plain.return(undefined);
  }
}
