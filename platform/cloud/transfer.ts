import { createHash } from "node:crypto";
import { posix } from "node:path";
import { MIB } from "../../core/jobs/capacity.js";
import { keyOf } from "../../core/jobs/envelope.js";
import { readAhead } from "../../core/jobs/read-ahead.js";
import { listInputs, ranges, readSource } from "../../core/jobs/scan/inputs.js";
import { type Entry, type Store, within } from "../../core/jobs/store.js";
import { isS3 } from "../address.js";

export function chunksOf(store: Store, file: Entry): AsyncIterable<Uint8Array> {
  return readAhead(ranges(0, file.size, 8 * MIB), 2, (range) => readSource(store, file, ...range));
}

async function contentHash(store: Store, file: Entry): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of chunksOf(store, file)) hash.update(chunk);
  return hash.digest("hex");
}

/** Copies local inputs to the work bucket, and remembers their own names for messages. */
export class Uploads {
  readonly skipped: string[] = [];
  private readonly origins = new Map<string, string>();

  constructor(
    private readonly store: Store,
    private readonly workBucket: string,
    private readonly onUpload: () => void,
  ) {}

  /** The S3 address of a file or folder. It is a hash of the contents, so that the same job resumes. */
  async place(address: string, output: string): Promise<string> {
    if (isS3(address)) return address;
    const { files, skipped } = await listInputs(this.store, address, "data", output);
    const root = files[0].address === address ? posix.dirname(address) : address;
    const names = files.map((file) => posix.relative(root, file.address));
    const hashes: string[] = [];
    for (const file of files) hashes.push(await contentHash(this.store, file));
    const folder = `s3://${this.workBucket}/uploads/${keyOf(names, hashes)}`;
    const copies = readAhead(files.entries(), 4, async ([at, file]) => {
      if (await this.store.stat(within(folder, names[at]))) return;
      this.onUpload();
      await this.store.write(within(folder, names[at]), chunksOf(this.store, file));
    });
    for await (const _copied of copies);
    this.origins.set(folder, within(root));
    for (const file of skipped) this.skipped.push(file);
    return root === address ? within(folder, "") : within(folder, names[0]);
  }

  inLocalTerms(message: string): string {
    return [...this.origins].reduce((text, [folder, origin]) => text.replaceAll(folder, () => origin), message);
  }
}
