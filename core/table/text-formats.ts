import type { Kernels } from "../kernels/kernels.js";
import type { Batch } from "./batch.js";
import { countRecords, readDelimited } from "./delimited-reader.js";
import type { Dialect, Origin, RecordCount } from "./dialect.js";
import { JSONL } from "./jsonl.js";
import { countLibsvm, readLibsvm } from "./libsvm-reader.js";
import { countLines, readLines } from "./lines.js";

/** Counts whole lines for each state that the parser could start them in. A format that names its cells adds to `names`. */
export function countText(
  kernels: Kernels,
  text: Uint8Array,
  dialect: Dialect,
  origin: Omit<Origin, "style">,
  names: Set<string>,
): RecordCount[] {
  if (dialect.format === "delimited") return countRecords(kernels, text, dialect);
  return [dialect.format === "libsvm" ? countLibsvm(text, origin, names) : countLines(JSONL, text, origin, names)];
}

export function readText(
  kernels: Kernels,
  text: Uint8Array,
  dialect: Dialect,
  origin: Origin,
  visit: (batch: Batch) => void,
): void {
  if (dialect.format === "delimited") readDelimited(kernels, text, dialect, origin, visit);
  else if (dialect.format === "libsvm") readLibsvm(text, dialect, origin, visit);
  else readLines(JSONL, text, dialect, origin, visit);
}
