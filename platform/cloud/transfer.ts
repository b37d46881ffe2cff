import { createHash } from "node:crypto";
import { MIB } from "../../core/jobs/capacity.js";
import { fromJson, keyOf, toJson } from "../../core/jobs/envelope.js";
import { readAhead } from "../../core/jobs/read-ahead.js";
import { listInputs } from "../../core/jobs/scan/inputs.js";
import { ranges, readSource } from "../../core/jobs/scan/source.js";
import { type Entry, readIfPresent, type Store, within } from "../../core/jobs/store.js";
import { besideModel, StoredModel } from "../../core/jobs/stored-model.js";
import { isS3 } from "../address.js";

/** Uploads expire with the work objects, so one that is to be used again is only trusted for so long. */
const FRESH_MS = 12 * 3600 * 1000;

export function chunksOf(store: Store, file: Entry, signal?: AbortSignal): AsyncIterable<Uint8Array> {
  return readAhead(ranges(0, file.size, 8 * MIB), 2, async (range) => {
    signal?.throwIfAborted();
    return readSource(store, file, ...range);
  });
}

/** Copies local inputs to the work bucket, and remembers their own names for messages. */
export class Uploads {
  readonly skipped: string[] = [];
  /** The local files that were copied. */
  readonly sources: string[] = [];
  private readonly origins = new Map<string, string>();

  constructor(
    private readonly store: Store,
    private readonly workBucket: string,
    private readonly signal: AbortSignal | undefined,
    private readonly onUpload: () => void,
  ) {}

  /** The S3 address of a file, a folder or a glob's files. */
  async place(address: string, output: string): Promise<string> {
    if (isS3(address)) return address;
    const { root, files, skipped } = await listInputs(this.store, address, "data", output);
    for (const file of skipped) this.skipped.push(file);
    const folder = await this.copy(root, files);
    return within(folder, files[0].address === address ? address.slice(root.length) : "");
  }

  /** The S3 address of a model's file. Its parts, `reading.json` and `run.json` go along. */
  async placeModel(model: string): Promise<string> {
    if (isS3(model)) return model;
    const { address, partAddresses } = await StoredModel.open(this.store, model);
    const root = besideModel(address, "");
    const entries = await Promise.all(
      [address, `${root}reading.json`, `${root}run.json`, ...partAddresses].map((file) => this.store.stat(file)),
    );
    return within(
      await this.copy(
        root,
        entries.filter((entry) => entry !== undefined),
      ),
      address.slice(root.length),
    );
  }

  /** Returns the folder that the files are in. Its name is a hash of their contents, so that the same job resumes. */
  private async copy(root: string, files: readonly Entry[]): Promise<string> {
    const { store, signal } = this;
    const names = files.map((file) => file.address.slice(root.length));
    const hash = createHash("sha256");
    for (const file of files) for await (const chunk of chunksOf(store, file, signal)) hash.update(chunk);
    // Scoring reads `key=value` folders as columns, also those above the one that was named.
    const keyed = root.split("/").filter((name) => name.includes("="));
    const upload = `s3://${this.workBucket}/uploads/${keyOf(
      keyed,
      names,
      files.map(({ size }) => size),
      hash.digest("hex"),
    )}`;
    const folder = within(upload, ...keyed);
    this.standsFor(folder, root);
    for (const { address } of files) this.sources.push(address);
    const stamp = await readIfPresent(store, `${upload}.time`);
    if (stamp && Date.now() - fromJson<number>(stamp) < FRESH_MS) return folder;

    this.onUpload();
    const started = Date.now();
    const copies = readAhead(files.entries(), 4, ([at, file]) =>
      store.write(within(folder, names[at]), chunksOf(store, file, signal)),
    );
    for await (const _copied of copies);
    await store.write(`${upload}.time`, toJson(started));
    return folder;
  }

  standsFor(remote: string, local: string): void {
    this.origins.set(within(remote), within(local));
  }

  inLocalTerms(message: string): string {
    return [...this.origins].reduce((text, [folder, origin]) => text.replaceAll(folder, () => origin), message);
  }
}
