import { InputError, quote } from "../errors.js";
import type { Kernels } from "../kernels/kernels.js";
import { firstRecords } from "./delimited-reader.js";

/** How a file's records are written. It is found once, so that every byte range reads alike. */
export interface Dialect {
  readonly delimiter: string;
  readonly columns: readonly string[];
}

export interface Opening {
  readonly dialect: Dialect;
  /** Where the rows begin, after the header. */
  readonly start: number;
  readonly line: number;
}

const DELIMITERS = [",", "\t", ";", "|"];
const BYTE_ORDER_MARK = [0xef, 0xbb, 0xbf];

/** Reads the header from a file's first whole lines. Returns undefined if they hold no record. */
export function findDialect(kernels: Kernels, file: string, head: Uint8Array): Opening | undefined {
  const skipped = BYTE_ORDER_MARK.every((byte, at) => head[at] === byte) ? BYTE_ORDER_MARK.length : 0;
  const readings = DELIMITERS.map((delimiter) => ({
    delimiter,
    header: firstRecords(kernels, head.subarray(skipped), delimiter, 1).at(0),
  }));
  const width = (reading: (typeof readings)[number]): number => reading.header?.cells.length ?? 0;
  const { delimiter, header } = readings.reduce((best, other) => (width(other) > width(best) ? other : best));
  if (!header) return undefined;
  if (header.fault) throw new InputError(`${file}, line ${header.line}: ${header.fault}.`);
  const columns = header.cells.map((name) => name.trim());
  const seen = new Set<string>();
  for (const name of columns) {
    if (seen.has(name)) throw new InputError(`${file}, line ${header.line}: two columns are named ${quote(name)}.`);
    if (name !== "") seen.add(name);
  }
  return { dialect: { delimiter, columns }, start: skipped + header.end, line: header.nextLine };
}
