import { InputError } from "../errors.js";
import { allColumns, type Dialect, type Format } from "./dialect.js";
import type { OutputColumn } from "./output-table.js";
import type { DecimalMark } from "./style.js";

/** How a copy of a table is written. It is always UTF-8 with LF, and never compressed. */
export interface CopyForm {
  readonly format: Format;
  readonly delimiter: string;
  readonly quoting: boolean;
  readonly header: boolean;
  readonly decimalMark: DecimalMark;
  /** Their types matter only to Parquet and JSON Lines. */
  readonly columns: readonly OutputColumn[];
}

const FORMAT_BY_EXTENSION: Record<string, Format> = {
  csv: "delimited",
  tsv: "delimited",
  jsonl: "jsonl",
  ndjson: "jsonl",
  parquet: "parquet",
  libsvm: "libsvm",
  svm: "libsvm",
};

const PACKED = /\.(gz|gzip|bz2|zst|zstd|zip|xz)$/i;

export const extensionOf = (name: string): string => /\.(\w+)$/.exec(name.replace(PACKED, ""))?.[1].toLowerCase() ?? "";

export function checkCopyName(output: string): void {
  if (PACKED.test(output))
    throw new InputError(`${output} is the name of a compressed file, and the output is not one.`);
}

export const hasTypes = ({ format }: CopyForm): boolean => format === "parquet" || format === "jsonl";

/**
 * Like the original, unless the output's name asks for another format. `namedElsewhere` is for a table with a header file.
 * A column without a name, such as an index, stays only where there is a place for it.
 */
export function copyForm(original: Dialect, output: string, namedElsewhere: boolean): CopyForm {
  const extension = extensionOf(output);
  const format = Object.hasOwn(FORMAT_BY_EXTENSION, extension) ? FORMAT_BY_EXTENSION[extension] : original.format;
  const own = original.delimiter ?? ",";
  const delimiter = extension === "tsv" ? "\t" : extension === "csv" && own !== ";" ? "," : own;
  const staysDelimited = format === "delimited" && original.format === "delimited";
  const isAlike = staysDelimited && delimiter === own;
  const names = allColumns(original).filter(
    (name, at) => name !== "" || (staysDelimited && at < original.columns.length),
  );
  return {
    format,
    delimiter,
    quoting: !isAlike || original.quoting !== false,
    header: original.header !== false || names.length > original.columns.length || (namedElsewhere && !isAlike),
    decimalMark: (isAlike && original.decimalMark) || ".",
    columns: names.map((name) => ({ name, type: "text", optional: true })),
  };
}
