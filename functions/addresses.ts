import { InputError } from "../core/errors.js";
import { addressesIn, READ_OPTIONS, WRITE_OPTIONS } from "../core/jobs/options/addresses.js";
import { isS3, splitS3 } from "../platform/address.js";
import type { StackSettings } from "./settings.js";

// Plan refuses what the roles would be denied later, and names the prop that grants it.

function locate(option: string, address: string): { Bucket: string; Key: string } {
  // A function's own disk must never be taken for the user's.
  if (!isS3(address)) throw new InputError(`Option ${option} must be an s3:// address in the cloud, not ${address}.`);
  const target = splitS3(address);
  if (/(^|\/)\.\.?(\/|$)/.test(target.Key))
    throw new InputError(`Option ${option} must not have "." or ".." as a folder: ${address}.`);
  return target;
}

function requireGrant(
  settings: StackSettings,
  option: string,
  address: string,
  prop: "readBuckets" | "writeBuckets",
): void {
  const { Bucket, Key } = locate(option, address);
  // The command line passes local files through these two folders of the work bucket.
  const passage = prop === "readBuckets" ? "uploads/" : "outputs/";
  if (Bucket === settings.workBucket && Key.startsWith(passage)) return;
  if (Bucket === settings.workBucket)
    throw new InputError(`Option ${option} must not be in the work bucket, whose objects expire.`);
  if (Bucket === settings.dataBucket || settings[prop].includes(Bucket) || settings.writeBuckets.includes(Bucket))
    return;
  throw new InputError(
    `The stack may not ${prop === "readBuckets" ? "read" : "write to"} the bucket ${Bucket} (option ${option}). ` +
      `Add it to the construct's ${prop}, or deploy with -c ${prop}=${Bucket}.`,
  );
}

export function checkAddresses(settings: StackSettings, job: object): void {
  for (const [option, address] of addressesIn(job, READ_OPTIONS))
    requireGrant(settings, option, address, "readBuckets");
  const watched = `s3://${settings.dataBucket}/${settings.prefixes.score}`;
  for (const [option, address] of addressesIn(job, WRITE_OPTIONS)) {
    requireGrant(settings, option, address, "writeBuckets");
    if (`${address}/`.startsWith(watched))
      throw new InputError(`Option ${option} must not be under ${watched}, where every new file is scored.`);
  }
}
