import type { Readable } from "node:stream";
import {
  AbortMultipartUploadCommand,
  type CompletedPart,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  DeleteObjectCommand,
  GetObjectCommand,
  HeadObjectCommand,
  PutObjectCommand,
  paginateListObjectsV2,
  S3Client,
  UploadPartCommand,
} from "@aws-sdk/client-s3";
import { InputError } from "../core/errors.js";
import { MIB } from "../core/jobs/capacity.js";
import { allDone } from "../core/jobs/read-ahead.js";
import {
  ChangedObject,
  type Content,
  type Entry,
  MissingObject,
  type ReadOptions,
  type Store,
  type WriteOptions,
} from "../core/jobs/store.js";
import { splitS3 } from "./address.js";

const BODY_ATTEMPTS = 4;

const statusOf = (error: unknown): number | undefined =>
  (error as { $metadata?: { httpStatusCode?: number } }).$metadata?.httpStatusCode;

/** Gives S3's answers the names that steps act on. Whatever else it says may pass, and is left to be retried. */
function explain(cause: unknown, address: string, action: string): unknown {
  const { name, message } = cause as Error;
  if (name === "NoSuchBucket") return new InputError(`The bucket of ${address} does not exist.`, { cause });
  if (name === "InvalidObjectState") return new InputError(`${address} is archived. Restore it first.`, { cause });
  if (name === "CredentialsProviderError" || message === "Region is missing") {
    return new InputError(`Cannot reach ${address}: no AWS credentials or region are configured.`, { cause });
  }
  const status = statusOf(cause);
  if (status === 403 && name !== "RequestTimeTooSkewed") {
    return new InputError(
      `Access to ${address} is denied. It needs ${action}, and the use of its KMS key if it has one.`,
      { cause },
    );
  }
  if (status === 404 && name !== "NoSuchUpload") return new MissingObject(address);
  return status === 412 || name === "ConditionalRequestConflict" ? new ChangedObject(address) : cause;
}

/** Regroups chunks into parts that S3 accepts. They grow, so that its 10,000 parts hold 5 TB. */
async function* toParts(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let held: Uint8Array[] = [];
  let bytes = 0;
  let parts = 0;
  for await (const chunk of chunks) {
    held.push(chunk);
    bytes += chunk.length;
    if (bytes < 8 * MIB * 2 ** Math.floor(parts / 1000)) continue;
    yield Buffer.concat(held);
    [held, bytes, parts] = [[], 0, parts + 1];
  }
  if (bytes > 0 || parts === 0) yield Buffer.concat(held);
}

type Target = { Bucket: string; Key: string };
type Condition = { IfMatch?: string; IfNoneMatch?: string };

export class S3Store implements Store {
  private readonly client = new S3Client({
    maxAttempts: 6,
    followRegionRedirects: true,
    // The SDK has no time-out of its own. This one is for silence, so it does not cut off a large transfer.
    requestHandler: { connectionTimeout: 4000, socketTimeout: 5000 },
  });

  async stat(address: string): Promise<Entry | undefined> {
    const target = splitS3(address);
    if (target.Key === "") return undefined;
    try {
      const { ContentLength, ETag } = await this.client.send(new HeadObjectCommand(target));
      return { address, size: ContentLength ?? 0, version: ETag ?? "" };
    } catch (error) {
      if (statusOf(error) === 404) return undefined;
      throw explain(error, address, "s3:GetObject and s3:ListBucket");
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
      throw explain(error, folder, "s3:ListBucket");
    }
    return entries;
  }

  async read(address: string, { start = 0, end, version }: ReadOptions = {}): Promise<Uint8Array> {
    // S3 answers an empty or reversed range with the whole object.
    if (end !== undefined && end <= start) return new Uint8Array(0);
    const Range = start === 0 && end === undefined ? undefined : `bytes=${start}-${end === undefined ? "" : end - 1}`;
    for (let attempt = 1; ; attempt++) {
      const response = await this.client
        .send(new GetObjectCommand({ ...splitS3(address), Range, IfMatch: version }))
        .catch((error) => {
          throw explain(error, address, "s3:GetObject");
        });
      try {
        return Buffer.concat(await (response.Body as Readable).toArray());
      } catch (error) {
        // The SDK's retries end where the body begins.
        if (attempt === BODY_ATTEMPTS) throw error;
      }
    }
  }

  async write(address: string, content: Content, { replacing }: WriteOptions = {}): Promise<void> {
    const target = splitS3(address);
    const condition: Condition = replacing === null ? { IfNoneMatch: "*" } : { IfMatch: replacing };
    try {
      if (content instanceof Uint8Array) await this.put(target, content, condition);
      else await this.upload(target, toParts(content), condition);
    } catch (error) {
      if (statusOf(error) === 404 && replacing) throw new ChangedObject(address);
      throw explain(error, address, "s3:PutObject");
    }
  }

  async remove(address: string): Promise<void> {
    await this.client.send(new DeleteObjectCommand(splitS3(address))).catch((error) => {
      throw explain(error, address, "s3:DeleteObject");
    });
  }

  close(): void {
    this.client.destroy();
  }

  private async put(target: Target, bytes: Uint8Array, condition: Condition): Promise<void> {
    // Hashes do not take shared memory everywhere.
    const Body = bytes.buffer instanceof SharedArrayBuffer ? Buffer.from(bytes) : bytes;
    await this.client.send(new PutObjectCommand({ ...target, ...condition, Body }));
  }

  private async upload(target: Target, parts: AsyncGenerator<Uint8Array>, condition: Condition): Promise<void> {
    const first = (await parts.next()).value as Uint8Array;
    let next = await parts.next();
    if (next.done) return this.put(target, first, condition);

    const ChecksumAlgorithm = "CRC32";
    let UploadId: string | undefined;
    try {
      ({ UploadId } = await this.client.send(new CreateMultipartUploadCommand({ ...target, ChecksumAlgorithm })));
      const send = async (Body: Uint8Array, PartNumber: number): Promise<CompletedPart> => {
        const { ETag, ChecksumCRC32 } = await this.client.send(
          new UploadPartCommand({ ...target, UploadId, PartNumber, Body, ChecksumAlgorithm }),
        );
        return { PartNumber, ETag, ChecksumCRC32 };
      };
      const Parts = [await send(first, 1)];
      while (!next.done) {
        const reading: Promise<IteratorResult<Uint8Array>> = parts.next();
        Parts.push((await allDone([send(next.value, Parts.length + 1), reading]))[0]);
        next = await reading;
      }
      await this.client.send(
        new CompleteMultipartUploadCommand({ ...target, ...condition, UploadId, MultipartUpload: { Parts } }),
      );
    } catch (error) {
      await parts.return(undefined);
      // If this fails too, the bucket's lifecycle rule clears the parts.
      if (UploadId) await this.client.send(new AbortMultipartUploadCommand({ ...target, UploadId })).catch(() => {});
      throw error;
    }
  }
}
