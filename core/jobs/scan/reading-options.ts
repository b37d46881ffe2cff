import { InputError } from "../../errors.js";
import type { ReadingOptions } from "../../table/dialect.js";
import { findEncoding } from "../../table/encoding.js";
import { type HeaderFile, parseHeaderFile } from "../../table/header-file.js";
import { MIB } from "../capacity.js";
import { toText } from "../envelope.js";
import type { GivenReading } from "../options.js";
import type { Store } from "../store.js";

const DELIMITER_NAMES: Record<string, string> = {
  "\\t": "\t",
  tab: "\t",
  comma: ",",
  semicolon: ";",
  bar: "|",
  space: " ",
};

async function readHeaderFile(store: Store, address: string): Promise<HeaderFile> {
  const entry = await store.stat(address);
  if (!entry) throw new InputError(`The header file ${address} does not exist.`);
  if (entry.size > 16 * MIB) throw new InputError(`The header file ${address} is beyond the limit of 16 MiB.`);
  const bytes = await store.read(address);
  const encoding = findEncoding(bytes, undefined);
  return parseHeaderFile(
    address,
    encoding.startsWith("utf-16") ? new TextDecoder(encoding).decode(bytes) : toText(bytes),
  );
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
  const headerFile = await readHeaderFile(store, address);
  const implied = { delimiter: delimiter ?? "\t", quoting: given.quoting ?? false, header: given.header ?? false };
  return { reading: { ...given, ...implied, columnNames: headerFile.names }, headerFile };
}
