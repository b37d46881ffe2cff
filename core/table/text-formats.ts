import type { Kernels } from "../kernels/kernels.js";
import type { Batch } from "./batch.js";
import { countRecords, readDelimited } from "./delimited-reader.js";
import type { Dialect, Origin, RecordCount } from "./dialect.js";
import { JSONL } from "./jsonl.js";
import { LIBSVM } from "./libsvm.js";
import { countLines, type LineFormat, readLines } from "./lines.js";

const lineFormatOf = ({ format }: Dialect): LineFormat => (format === "libsvm" ? LIBSVM : JSONL);

/** Counts whole lines for each state that the parser could start them in. A format that names its cells adds to `names`. */
export function countText(
  kernels: Kernels,
  text: Uint8Array,
  dialect: Dialect,
  origin: Omit<Origin, "style">,
  names: Set<string>,
): RecordCount[] {
  return dialect.format === "delimited"
    ? countRecords(kernels, text, dialect)
    : [countLines(lineFormatOf(dialect), text, origin, names)];
}

export function readText(
  kernels: Kernels,
  text: Uint8Array,
  dialect: Dialect,
  origin: Origin,
  visit: (batch: Batch) => void,
): void {
  if (dialect.format === "delimited") readDelimited(kernels, text, dialect, origin, visit);
  else readLines(lineFormatOf(dialect), text, dialect, origin, visit);
}
