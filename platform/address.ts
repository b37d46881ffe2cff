import { stat } from "node:fs/promises";
import { resolve, sep } from "node:path";
import { InputError } from "../core/errors.js";
import { ADDRESS_OPTIONS, addressesIn } from "../core/jobs/options/addresses.js";

export function isS3(address: string): boolean {
  return address.startsWith("s3://");
}

export function splitS3(address: string): { Bucket: string; Key: string } {
  const parts = /^s3:\/\/([A-Za-z0-9][\w.-]{1,254})(?:\/(.*))?$/s.exec(address);
  if (!parts) throw new InputError(`${address} is not an address of the form s3://bucket/key.`);
  return { Bucket: parts[1], Key: parts[2] ?? "" };
}

/** A path made absolute, or an S3 address as it is. A closing slash, which marks a folder, is kept. */
export function toAddress(given: string): string {
  if (isS3(given)) return given;
  if (/^[a-z][a-z0-9+]+:\/\//i.test(given)) throw new InputError(`${given} is neither a path nor an s3:// address.`);
  return resolve(given).replaceAll(sep, "/") + (given.endsWith("/") || given.endsWith(sep) ? "/" : "");
}

/** A job with each of its paths made absolute. */
export function withAddresses<Job extends object>(job: Job): Job {
  const named = addressesIn(job, ADDRESS_OPTIONS);
  return { ...job, ...Object.fromEntries(named.map(([option, path]) => [option, toAddress(path)])) };
}

export async function isFolder(address: string): Promise<boolean> {
  return (
    address.endsWith("/") || (!isS3(address) && (await stat(address).catch(() => undefined))?.isDirectory() === true)
  );
}
