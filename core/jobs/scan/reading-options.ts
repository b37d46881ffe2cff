import { InputError, quote } from "../../errors.js";
import type { ReadingOptions } from "../../table/dialect.js";
import { findEncoding } from "../../table/encoding.js";
import { type HeaderFile, parseHeaderFile } from "../../table/header-file.js";
import { MIB } from "../capacity.js";
import { toText } from "../envelope.js";
import type { GivenReading } from "../options/reading.js";
import type { Store } from "../store.js";

const DELIMITER_NAMES: Record<string, string> = {
  "\\t": "\t",
  tab: "\t",
  comma: ",",
  semicolon: ";",
  bar: "|",
  space: " ",
};

export async function readSmallFile(store: Store, address: string, kind: string): Promise<string> {
  const entry = await store.stat(address);
  if (!entry) throw new InputError(`The ${kind} ${address} does not exist.`);
  if (entry.size > 16 * MIB) throw new InputError(`The ${kind} ${address} is beyond the limit of 16 MiB.`);
  const bytes = await store.read(address);
  const encoding = findEncoding(bytes, undefined);
  return encoding.startsWith("utf-16") ? new TextDecoder(encoding).decode(bytes) : toText(bytes);
}

/** boosted_trees' feature weights: a number on each line, for each column in order, the label's too. */
export async function readColumnWeights(store: Store, address: string): Promise<number[]> {
  const lines = (await readSmallFile(store, address, "feature-weights file")).split(/\r\n|\r|\n/);
  return lines.flatMap((line, at) => {
    if (line.trim() === "") return [];
    const weight = Number(line.trim());
    if (weight >= 0 && weight <= 1e30) return [weight];
    throw new InputError(`${address}, line ${at + 1}: ${quote(line)} is not a weight of 0 or more.`);
  });
}

/** The reading options as the parsers take them. A header file implies boosted_trees' dialect, unless an option says otherwise. */
export async function resolveReading(
  store: Store,
  { headerFile: address, ...given }: GivenReading,
): Promise<{ reading: ReadingOptions; headerFile?: HeaderFile }> {
  const delimiter =
    given.delimiter !== undefined && Object.hasOwn(DELIMITER_NAMES, given.delimiter)
      ? DELIMITER_NAMES[given.delimiter]
      : given.delimiter;
  if (delimiter !== undefined && /["\r\n]/.test(delimiter))
    throw new InputError("Option delimiter (--delimiter) cannot hold a quote or a line break.");
  if (address === undefined) return { reading: { ...given, delimiter } };
  const headerFile = parseHeaderFile(address, await readSmallFile(store, address, "header file"));
  const implied = { delimiter: delimiter ?? "\t", quoting: given.quoting ?? false, header: given.header ?? false };
  return { reading: { ...given, ...implied, columnNames: headerFile.names }, headerFile };
}
