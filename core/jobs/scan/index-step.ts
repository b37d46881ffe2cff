import { InputError } from "../../errors.js";
import { decompress, isCompressed } from "../../table/compression.js";
import { countRecords, type RecordCount, type Syntax } from "../../table/delimited-reader.js";
import { findDialect, type Opening } from "../../table/dialect.js";
import { MIB, readBudget } from "../capacity.js";
import { toJson } from "../envelope.js";
import { readAhead } from "../read-ahead.js";
import { within } from "../store.js";
import type { Workplace } from "../workplace.js";
import { ranges, readSource, type Source } from "./inputs.js";
import { readPlan, type ScanPlan, type Span, segmentBytes } from "./scan-plan.js";
import { readWholeLines, type TextFile } from "./whole-lines.js";

const HEAD_BYTES = 65536;

export interface Segment {
  readonly start: number;
  readonly bytes: number;
  /** If it starts between records, and if it starts inside quotes. */
  readonly counts: readonly [RecordCount, RecordCount];
}

export interface IndexedSpan {
  readonly file: number;
  readonly source: Source;
  readonly opening: Opening;
  readonly segments: readonly Segment[];
}

export const indexAddress = (job: string, unit: number): string => within(job, "index", `${unit}.json`);

/**
 * A row of empty cells is padding, unless it is to be scored and the file has no other column that would
 * have told it from a row of missing values. Dropping it then would shift every later score.
 */
export function syntaxOf(plan: ScanPlan, { delimiter, columns }: Opening["dialect"]): Syntax {
  const scored = new Set(plan.scoredColumns);
  return { delimiter, columns: columns.length, keepsEmptyRows: columns.every((name) => scored.has(name)) };
}

/** A small file is read once, with its head. */
async function openText(place: Workplace, plan: ScanPlan, name: string, source: Source): Promise<TextFile> {
  const head = await readSource(
    place.store,
    source,
    0,
    source.size <= readBudget(plan.capacity) ? source.size : 2 * HEAD_BYTES,
  );
  const read: TextFile["read"] = async (start, end) =>
    end <= head.length ? head.subarray(start, end) : readSource(place.store, source, start, end);
  return { name, size: source.size, read };
}

async function unpack(place: Workplace, plan: ScanPlan, packed: TextFile, address: string): Promise<Source> {
  const { unpackedBytes } = plan.capacity;
  const tooLarge = (): InputError =>
    new InputError(
      `${packed.name} holds more than ${unpackedBytes / (1024 * MIB)} GiB of text, the most that one call can unpack. ` +
        "Split it into several files, or store it uncompressed.",
    );
  if (packed.size > unpackedBytes) throw tooLarge();
  let size = 0;
  async function* counted(): AsyncGenerator<Uint8Array> {
    const chunks = readAhead(ranges(0, packed.size, readBudget(plan.capacity)), 2, (range) => packed.read(...range));
    for await (const chunk of decompress(packed.name, chunks)) {
      size += chunk.length;
      if (size > unpackedBytes) throw tooLarge();
      yield chunk;
    }
  }
  await place.store.write(address, counted());
  return { address, size };
}

async function indexSpan(place: Workplace, job: string, plan: ScanPlan, span: Span): Promise<IndexedSpan[]> {
  const input = plan.files[span.file];
  let source: Source = { address: input.address, size: input.size, version: input.version };
  let text = await openText(place, plan, input.address, source);
  let { end } = span;
  if (isCompressed(await text.read(0, Math.min(text.size, 16)))) {
    if (span.start > 0) return [];
    source = await unpack(place, plan, text, within(job, "unpacked", span.file));
    if (source.size === 0) return [];
    text = await openText(place, plan, input.address, source);
    end = source.size;
  }
  const head = await readWholeLines(text, 0, Math.min(text.size, HEAD_BYTES));
  const opening = findDialect(place.kernels, input.address, head.text);
  if (!opening) return [];

  const nominal = ranges(
    Math.max(span.start, opening.start),
    end,
    segmentBytes(plan, Math.max(plan.bytes[input.set], source.size)),
  );
  const syntax = syntaxOf(plan, opening.dialect);
  const segments: Segment[] = [];
  for await (const lines of readAhead(nominal, 3, (range) => readWholeLines(text, ...range))) {
    if (lines.text.length === 0) continue;
    segments.push({
      start: lines.start,
      bytes: lines.text.length,
      counts: countRecords(place.kernels, lines.text, syntax),
    });
  }
  return [{ file: span.file, source, opening, segments }];
}

/** Index: finds each file's dialect, and counts the records of each segment without knowing how it starts. */
export async function indexUnit(place: Workplace, job: string, unit: number): Promise<Uint8Array> {
  const plan = await readPlan(place, job);
  const spans: IndexedSpan[] = [];
  for (const span of plan.units[unit]) spans.push(...(await indexSpan(place, job, plan, span)));
  return toJson(spans);
}
