import type { Readable } from "node:stream";
import { setTimeout } from "node:timers/promises";
import {
  DeleteObjectCommand,
  GetObjectCommand,
  HeadObjectCommand,
  PutObjectCommand,
  paginateListObjectsV2,
  S3Client,
} from "@aws-sdk/client-s3";
import { allDone } from "../core/jobs/read-ahead.js";
import type { Content, Entry, Multipart, ReadOptions, Store, WriteOptions } from "../core/jobs/store.js";
import { splitS3 } from "./address.js";
import { hedged } from "./hedge.js";
import { explainS3Error, statusOf } from "./s3-errors.js";
import { conditionOf, explainWriteError, s3Multipart, toParts } from "./s3-multipart.js";

const BODY_ATTEMPTS = 4;
const LARGEST_HEDGED_WRITE = 256 * 1024;

/** The SDK has no time-out of its own. This one is for silence, so it does not cut off a large transfer. */
function clientFor(socketTimeout: number, requests: { reads: number; writes: number }): S3Client {
  const client = new S3Client({
    maxAttempts: 6,
    followRegionRedirects: true,
    requestHandler: { connectionTimeout: 4000, socketTimeout },
  });
  // This step runs once for each attempt.
  client.middlewareStack.add(
    (next, { commandName = "" }) =>
      (request) => {
        if (/^(Get|Head)/.test(commandName)) requests.reads++;
        else if (!/^(Delete|Abort)/.test(commandName)) requests.writes++;
        return next(request);
      },
    { step: "deserialize" },
  );
  return client;
}

export class S3Store implements Store {
  private readonly client: S3Client;
  /** For multipart uploads, where S3 may think for a while before it answers. */
  private readonly patientClient: S3Client;

  /** Counts its billable requests in `requests`. */
  constructor(requests = { reads: 0, writes: 0 }) {
    this.client = clientFor(5000, requests);
    this.patientClient = clientFor(60_000, requests);
  }

  async stat(address: string): Promise<Entry | undefined> {
    const target = splitS3(address);
    if (target.Key === "") return undefined;
    try {
      const { ContentLength, ETag } = await hedged((abortSignal) =>
        this.client.send(new HeadObjectCommand(target), { abortSignal }),
      );
      return { address, size: ContentLength ?? 0, version: ETag ?? "" };
    } catch (error) {
      if (statusOf(error) === 404) return undefined;
      throw explainS3Error(error, address, "s3:GetObject and s3:ListBucket");
    }
  }

  async list(folder: string): Promise<Entry[]> {
    const { Bucket, Key } = splitS3(folder);
    const Prefix = Key === "" || Key.endsWith("/") ? Key : `${Key}/`;
    const entries: Entry[] = [];
    try {
      for await (const page of paginateListObjectsV2({ client: this.client }, { Bucket, Prefix })) {
        for (const object of page.Contents ?? []) {
          entries.push({ address: `s3://${Bucket}/${object.Key}`, size: object.Size ?? 0, version: object.ETag ?? "" });
        }
      }
    } catch (error) {
      throw explainS3Error(error, folder, "s3:ListBucket");
    }
    return entries;
  }

  async read(address: string, { start = 0, end, version }: ReadOptions = {}): Promise<Uint8Array> {
    // S3 answers an empty or reversed range with the whole object.
    if (end !== undefined && end <= start) return new Uint8Array(0);
    const Range = start === 0 && end === undefined ? undefined : `bytes=${start}-${end === undefined ? "" : end - 1}`;
    const input = { ...splitS3(address), Range, IfMatch: version };
    for (let attempt = 1; ; attempt++) {
      const response = await hedged((abortSignal) =>
        this.client.send(new GetObjectCommand(input), { abortSignal }),
      ).catch((error) => {
        throw explainS3Error(error, address, "s3:GetObject");
      });
      try {
        return Buffer.concat(await (response.Body as Readable).toArray());
      } catch (error) {
        // The SDK's retries end where the body begins.
        if (attempt === BODY_ATTEMPTS) throw error;
        await setTimeout(Math.random() * 50 * 2 ** attempt);
      }
    }
  }

  async write(address: string, content: Content, options: WriteOptions = {}): Promise<void> {
    if (content instanceof Uint8Array) return this.put(address, content, options);
    const parts = toParts(content);
    const first = (await parts.next()).value as Uint8Array;
    let next = await parts.next();
    if (next.done) return this.put(address, first, options);

    const upload = await this.multipart(address);
    let id: string | undefined;
    try {
      id = await upload.start();
      const receipts = [await upload.send(id, 1, first)];
      while (!next.done) {
        const reading: Promise<IteratorResult<Uint8Array>> = parts.next();
        receipts.push((await allDone([upload.send(id, receipts.length + 1, next.value), reading]))[0]);
        next = await reading;
      }
      await upload.finish(id, receipts, options);
    } catch (error) {
      await parts.return(undefined);
      if (id) await upload.abandon(id);
      throw error;
    }
  }

  async multipart(address: string): Promise<Multipart> {
    return s3Multipart(this.patientClient, address);
  }

  async remove(address: string): Promise<void> {
    await this.client.send(new DeleteObjectCommand(splitS3(address))).catch((error) => {
      throw explainS3Error(error, address, "s3:DeleteObject");
    });
  }

  close(): void {
    this.client.destroy();
    this.patientClient.destroy();
  }

  private async put(address: string, bytes: Uint8Array, options: WriteOptions): Promise<void> {
    // The caller may reuse shared memory while an aborted attempt is still reading it.
    const Body = bytes.buffer instanceof SharedArrayBuffer ? Buffer.from(bytes) : bytes;
    const input = { ...splitS3(address), ...conditionOf(options), Body };
    const send = (abortSignal?: AbortSignal): Promise<unknown> =>
      this.client.send(new PutObjectCommand(input), { abortSignal });
    await (options.immutable && bytes.length <= LARGEST_HEDGED_WRITE ? hedged(send) : send()).catch((error) => {
      throw explainWriteError(error, address, options);
    });
  }
}
