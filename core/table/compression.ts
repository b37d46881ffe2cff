import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { InputError } from "../errors.js";
import { startsWith } from "./encoding.js";

export type Compression = "gzip" | "bzip2" | "zstd";
type Chunks = AsyncIterable<Uint8Array>;

const MIB = 1 << 20;
/** Tables shrink about 5 to 50 times. Beyond the allowance, a file that grows more than this is refused. */
const MOST_EXPANSION = 500;
const ALLOWANCE = 256 * MIB;

const UNSUPPORTED: Record<string, number[]> = {
  "a zip archive or an Excel workbook": [0x50, 0x4b, 3, 4],
  "an Excel workbook": [0xd0, 0xcf, 0x11, 0xe0],
  "compressed with xz": [0xfd, 0x37, 0x7a, 0x58, 0x5a],
  "compressed with LZ4": [4, 0x22, 0x4d, 0x18],
  "an Avro file": [0x4f, 0x62, 0x6a, 1],
  "an Arrow file": [0x41, 0x52, 0x52, 0x4f, 0x57, 0x31, 0],
};

export function findCompression(file: string, head: Uint8Array): Compression | undefined {
  if (startsWith(head, [0x1f, 0x8b])) return "gzip";
  if (
    startsWith(head, [0x42, 0x5a, 0x68]) &&
    [
      [0x31, 0x41, 0x59],
      [0x17, 0x72, 0x45],
    ].some((magic) => startsWith(head.subarray(4), magic))
  )
    return "bzip2";
  if (
    startsWith(head, [0x28, 0xb5, 0x2f, 0xfd]) ||
    (head[0] >> 4 === 5 && startsWith(head.subarray(1), [0x2a, 0x4d, 0x18]))
  )
    return "zstd";
  const other = Object.keys(UNSUPPORTED).find((kind) => startsWith(head, UNSUPPORTED[kind]));
  if (other)
    throw new InputError(
      `${file} is ${other}. Save it as CSV, JSON Lines or Parquet, plain or with gzip, bzip2 or zstd.`,
    );
  return undefined;
}

function gunzip(chunks: Chunks): Chunks {
  // A failure of either stream comes out of the iteration, so the callback has nothing to do.
  return pipeline(Readable.from(chunks, { highWaterMark: 1 }), createGunzip({ chunkSize: MIB }), () => {});
}

async function* bunzip2(chunks: Chunks, onOutput: (bytes: number) => void): Chunks {
  const stream = (await import("unbzip2-stream")).default();
  const ready: Uint8Array[] = [];
  let failure: unknown;
  // The library pushes all that it can at once, so only its listener can stop a flood.
  stream.on("data", (block: Uint8Array) => {
    ready.push(block);
    onOutput(ready.reduce((sum, { length }) => sum + length, 0));
  });
  stream.on("error", (error: unknown) => {
    failure ??= error;
  });
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length && !failure; at += 65536) {
      stream.write(chunk.subarray(at, at + 65536));
      yield* ready.splice(0);
    }
  }
  stream.end();
  if (failure) throw failure;
  yield* ready;
}

/** A truncated or damaged file is an error, never a shorter text. */
export async function* decompress(file: string, compression: Compression, chunks: Chunks): AsyncGenerator<Uint8Array> {
  let [read, written] = [0, 0];
  let sourceFailure: unknown;
  async function* source(): Chunks {
    try {
      for await (const chunk of chunks) {
        read += chunk.length;
        yield chunk;
      }
    } catch (error) {
      sourceFailure = error;
      throw error;
    }
  }
  const checkGrowth = (pending: number): void => {
    if (written + pending <= Math.max(ALLOWANCE, MOST_EXPANSION * read)) return;
    throw new InputError(
      `${file} unpacks to more than ${MOST_EXPANSION} times its size, which is the limit. If it is a table, store it uncompressed.`,
    );
  };
  try {
    const unpacked =
      compression === "gzip"
        ? gunzip(source())
        : compression === "bzip2"
          ? bunzip2(source(), checkGrowth)
          : (await import("./zstd.js")).unzstd(source());
    for await (const chunk of unpacked) {
      written += chunk.length;
      checkGrowth(0);
      yield chunk;
    }
  } catch (cause) {
    if (sourceFailure || cause instanceof InputError) throw sourceFailure ?? cause;
    throw new InputError(`${file} is a truncated or damaged ${compression} file (${(cause as Error).message}).`, {
      cause,
    });
  }
}
