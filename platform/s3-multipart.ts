import {
  AbortMultipartUploadCommand,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  type S3Client,
  UploadPartCommand,
} from "@aws-sdk/client-s3";
import { MIB } from "../core/jobs/capacity.js";
import { ChangedObject, type Multipart, type WriteOptions } from "../core/jobs/store.js";
import { splitS3 } from "./address.js";
import { explainS3Error, statusOf } from "./s3-errors.js";

const ChecksumAlgorithm = "CRC32";

export function conditionOf({ replacing }: WriteOptions): { IfMatch?: string; IfNoneMatch?: string } {
  return replacing === null ? { IfNoneMatch: "*" } : { IfMatch: replacing };
}

/** S3 answers 404, not 412, when the version to replace has been deleted. */
export function explainWriteError(error: unknown, address: string, { replacing }: WriteOptions = {}): unknown {
  const deleted = replacing && statusOf(error) === 404 && (error as Error).name === "NoSuchKey";
  return deleted ? new ChangedObject(address) : explainS3Error(error, address, "s3:PutObject");
}

export function s3Multipart(client: S3Client, address: string): Multipart {
  const target = splitS3(address);
  const explained = <Answer>(request: Promise<Answer>, options?: WriteOptions): Promise<Answer> =>
    request.catch((error) => {
      throw explainWriteError(error, address, options);
    });
  const abandon = async (UploadId: string): Promise<void> => {
    // If this fails too, the bucket's lifecycle rule clears the parts.
    await client.send(new AbortMultipartUploadCommand({ ...target, UploadId })).catch(() => {});
  };
  return {
    start: async () =>
      (await explained(client.send(new CreateMultipartUploadCommand({ ...target, ChecksumAlgorithm }))))
        .UploadId as string,
    async send(UploadId, PartNumber, Body) {
      const part = await explained(
        client.send(new UploadPartCommand({ ...target, UploadId, PartNumber, Body, ChecksumAlgorithm })),
      );
      return JSON.stringify({ PartNumber, ETag: part.ETag, ChecksumCRC32: part.ChecksumCRC32 });
    },
    async finish(UploadId, receipts, options) {
      const MultipartUpload = { Parts: receipts.map((receipt) => JSON.parse(receipt)) };
      const request = new CompleteMultipartUploadCommand({
        ...target,
        ...conditionOf(options),
        UploadId,
        MultipartUpload,
      });
      await explained(client.send(request), options).catch(async (error) => {
        if (error instanceof ChangedObject) await abandon(UploadId);
        throw error;
      });
    },
    abandon,
  };
}

/** Regroups chunks into parts that S3 accepts. They grow, so that its 10,000 parts hold 5 TB. */
export async function* toParts(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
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
