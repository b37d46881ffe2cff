import { InputError } from "../core/errors.js";
import { ChangedObject, MissingObject } from "../core/jobs/store.js";

export const statusOf = (error: unknown): number | undefined =>
  (error as { $metadata?: { httpStatusCode?: number } }).$metadata?.httpStatusCode;

/** Gives S3's answers the names that steps act on. Whatever else it says may pass, and is left to be retried. */
export function explainS3Error(cause: unknown, address: string, action: string): unknown {
  const { name, message } = cause as Error;
  if (name === "NoSuchBucket") return new InputError(`The bucket of ${address} does not exist.`, { cause });
  if (name === "InvalidObjectState") return new InputError(`${address} is archived. Restore it first.`, { cause });
  if (name === "KeyTooLongError") return new InputError(`${address} is longer than S3 allows.`, { cause });
  if (name === "CredentialsProviderError" || message === "Region is missing") {
    return new InputError(`Cannot reach ${address}: no AWS credentials or region are configured.`, { cause });
  }
  const status = statusOf(cause);
  if (status === 403 && name !== "RequestTimeTooSkewed") {
    const key = `If it has a KMS key, that is needed too; a stack names it in ${action.includes("Put") ? "writeKeys" : "readKeys"}.`;
    return new InputError(`Access to ${address} is denied: it needs ${action}. ${key}`, { cause });
  }
  if (status === 404) return new MissingObject(address);
  return status === 412 || name === "ConditionalRequestConflict" ? new ChangedObject(address) : cause;
}
