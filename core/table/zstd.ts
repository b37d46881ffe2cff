import { Decompress } from "fzstd";
import xxhash from "xxhash-wasm";

// fzstd decodes, but neither checks a frame's checksum nor bounds its output. So the frames are walked here,
// by RFC 8878, and it is given one block of at most 128 KiB at a time.

const FRAME_MAGIC = 0xfd2fb528;
const SKIPPABLE_MAGIC = 0x184d2a5;
/** What the zstd command accepts without `--long`. */
const LARGEST_WINDOW = 128 << 20;

class ByteQueue {
  private held: Buffer = Buffer.alloc(0);

  constructor(private readonly chunks: AsyncIterator<Uint8Array>) {}

  async has(bytes: number): Promise<boolean> {
    while (this.held.length < bytes) {
      const next = await this.chunks.next();
      if (next.done) return false;
      this.held = Buffer.concat([this.held, next.value]);
    }
    return true;
  }

  async take(bytes: number): Promise<Buffer> {
    if (!(await this.has(bytes))) throw new Error("unexpected end of file");
    const taken = this.held.subarray(0, bytes);
    this.held = this.held.subarray(bytes);
    return taken;
  }
}

async function frameHeader(queue: ByteQueue): Promise<Buffer> {
  const descriptor = await queue.take(1);
  const singleSegment = (descriptor[0] >> 5) & 1;
  const sizeBytes = [singleSegment, 2, 4, 8][descriptor[0] >> 6];
  const rest = await queue.take(1 - singleSegment + [0, 1, 2, 4][descriptor[0] & 3] + sizeBytes);
  const window = singleSegment
    ? rest.subarray(-sizeBytes).reduceRight((size, byte) => 256 * size + byte, 0)
    : 2 ** (10 + (rest[0] >> 3));
  if (window > LARGEST_WINDOW) throw new Error("its window is above the limit of 128 MiB");
  return Buffer.concat([descriptor, rest]);
}

export async function* unzstd(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const { create64 } = await xxhash();
  const source = chunks[Symbol.asyncIterator]();
  const queue = new ByteQueue(source);
  try {
    while (await queue.has(1)) {
      const magic = await queue.take(4);
      if (magic.readUInt32LE() >>> 4 === SKIPPABLE_MAGIC) {
        for (let left = (await queue.take(4)).readUInt32LE(); left > 0; left -= 1 << 20)
          await queue.take(Math.min(left, 1 << 20));
        continue;
      }
      if (magic.readUInt32LE() !== FRAME_MAGIC) throw new Error("data follows its last frame");
      const header = await frameHeader(queue);
      const ready: Uint8Array[] = [];
      const hash = create64();
      const decoder = new Decompress((block) => ready.push(block.slice()));
      let pending = [magic, header];
      for (let last = false; !last; pending = []) {
        const blockHeader = await queue.take(3);
        const bits = blockHeader.readUIntLE(0, 3);
        last = (bits & 1) === 1;
        const body = await queue.take(((bits >> 1) & 3) === 1 ? 1 : bits >> 3);
        const checksum = await queue.take(last && header[0] & 4 ? 4 : 0);
        decoder.push(Buffer.concat([...pending, blockHeader, body, checksum]), last);
        for (const block of ready) hash.update(block);
        if (checksum.length > 0 && checksum.readUInt32LE() !== Number(hash.digest() & 0xffffffffn))
          throw new Error("its checksum is wrong");
        yield* ready.splice(0);
      }
    }
  } finally {
    await source.return?.();
  }
}
