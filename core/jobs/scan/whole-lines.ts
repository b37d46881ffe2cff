import { InputError } from "../../errors.js";
import type { LineEnd } from "../../table/dialect.js";
import type { ByteSource } from "../../table/parquet-reader.js";
import { MIB } from "../capacity.js";

export const LONGEST_RECORD = 64 * MIB;
const LOOKAHEAD = 16384;
const LF = 0x0a;
const CR = 0x0d;

export function recordTooLong(file: string, where: string): InputError {
  const limit = `${LONGEST_RECORD / MIB} MiB`;
  return new InputError(`${file}: a record ${where} is longer than the limit of ${limit}. Is a quote left open?`);
}

/** The first offset from `from` on that follows a line break. The last byte is only looked at to tell CR from CRLF. */
function lineStart(bytes: Uint8Array, from: number, lineEnd: LineEnd | undefined): number | undefined {
  const [afterFeed, afterReturn] = [lineEnd !== "cr", lineEnd === undefined || lineEnd === "cr"];
  for (let at = from; at < bytes.length; at++) {
    if ((afterFeed && bytes[at - 1] === LF) || (afterReturn && bytes[at - 1] === CR && bytes[at] !== LF)) return at;
  }
  return undefined;
}

/**
 * The lines that start within `start` to `end`. Neighbouring ranges therefore share no line and miss none.
 * A line is known to start at `origin`.
 */
export async function readWholeLines(
  file: ByteSource,
  start: number,
  end: number,
  origin = 0,
  lineEnd?: LineEnd,
): Promise<{ start: number; text: Uint8Array }> {
  const base = start === origin ? start : start - 1;
  for (let lookahead = LOOKAHEAD; lookahead <= LONGEST_RECORD; lookahead *= 8) {
    const bytes = await file.read(base, Math.min(file.size, end + lookahead));
    const first = start === origin ? 0 : lineStart(bytes, 1, lineEnd);
    if (first === undefined || base + first >= end) return { start: end, text: bytes.subarray(0, 0) };
    const last =
      lineStart(bytes, end - base, lineEnd) ?? (base + bytes.length === file.size ? bytes.length : undefined);
    if (last !== undefined) return { start: base + first, text: bytes.subarray(first, last) };
  }
  throw recordTooLong(file.name, `near byte ${end}`);
}
