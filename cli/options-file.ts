import { InputError } from "../core/errors.js";
import { isObject } from "../core/jobs/options/parse.js";
import { readSmallFile } from "../core/jobs/scan/reading-options.js";
import { toAddress } from "../platform/address.js";
import { withStore } from "../platform/any-store.js";

/** The options in a JSON file, which has the form of an execution's input. */
export async function readOptionsFile(path: string): Promise<Record<string, unknown>> {
  const text = await withStore((store) => readSmallFile(store, toAddress(path), "options file"));
  let options: unknown;
  try {
    options = JSON.parse(text.replace(/^\uFEFF/, ""));
  } catch (cause) {
    throw new InputError(`The options file ${path} is not valid JSON: ${(cause as Error).message}`, { cause });
  }
  if (isObject(options)) return options;
  throw new InputError(`The options file ${path} must hold one JSON object.`);
}
