import { isUtf8 } from "node:buffer";
import { InputError } from "../../errors.js";
import { checkColumnCount } from "../../table/columns.js";
import type { Opening, RecordCount } from "../../table/dialect.js";
import { cellDecoder, namesUtf8, UTF8, WESTERN } from "../../table/encoding.js";
import { findDialect } from "../../table/find-dialect.js";
import type { ByteSource } from "../../table/parquet-reader.js";
import { countText } from "../../table/text-formats.js";
import { MIB, readBudget } from "../capacity.js";
import { toJson } from "../envelope.js";
import { readAhead } from "../read-ahead.js";
import { within } from "../store.js";
import type { Workplace } from "../workplace.js";
import { readPlan, type ScanPlan, type Span, segmentBytes } from "./scan-plan.js";
import { isParquet, needsUnpacking, openSource, type Packing, ranges, type Source, unpacked } from "./source.js";
import { readWholeLines } from "./whole-lines.js";

const HEAD_BYTES = 65536;
const LONGEST_HEAD = 4 * MIB;

/** Whole lines, or a row group. For that, offsets count unpacked bytes and lines count rows. */
export interface Segment {
  readonly start: number;
  readonly bytes: number;
  /** If it starts between records and, for delimited text, if it starts inside quotes. */
  readonly counts: readonly RecordCount[];
}

export interface IndexedSpan {
  readonly file: number;
  readonly source: Source;
  readonly opening: Opening;
  readonly segments: readonly Segment[];
  /** The names that its records give their cells, in a format without a header. */
  readonly names?: readonly string[];
  /** Set if some of its text is not UTF-8. */
  readonly codePage?: string;
}

export const indexAddress = (job: string, unit: number): string => within(job, "index", `${unit}.json`);

export function codePageFor({ reading, fallback }: ScanPlan): string {
  return reading.encoding && namesUtf8(reading.encoding) ? UTF8 : (fallback?.codePage ?? WESTERN);
}

/** Every span of a file looks at the same head, and so finds the same dialect. */
export async function openText(place: Workplace, plan: ScanPlan, file: ByteSource): Promise<Opening | undefined> {
  for (let bytes = HEAD_BYTES; ; bytes *= 8) {
    const { text } = await readWholeLines(file, 0, Math.min(file.size, bytes), 0, plan.reading.lineEnd);
    const isWholeFile = text.length === file.size;
    const lines = text.subarray(0, LONGEST_HEAD).reduce((sum, byte) => sum + Number(byte === 0x0a || byte === 0x0d), 0);
    if (!isWholeFile && bytes < LONGEST_HEAD && lines < 20 + (plan.reading.skipLines ?? 0)) continue;
    const decode = await cellDecoder(isUtf8(text) ? undefined : codePageFor(plan));
    const opening = findDialect(
      place.kernels,
      { file: file.name, text, isWholeFile, decode },
      plan.reading,
      plan.expected,
    );
    if (opening || isWholeFile) return opening;
    if (bytes >= LONGEST_HEAD)
      throw new InputError(`${file.name} has nothing but blank lines in its first ${LONGEST_HEAD / MIB} MiB.`);
  }
}

async function unpackInto(
  place: Workplace,
  plan: ScanPlan,
  file: ByteSource,
  address: string,
  found: Packing,
): Promise<Source> {
  // A lane's threads share its network.
  const limit = plan.capacity.unpackedBytes / (plan.capacity.remote ? plan.capacity.threads : 1);
  const tooLarge = (): InputError =>
    new InputError(
      `${file.name} holds more than ${Number((limit / (1024 * MIB)).toPrecision(2))} GiB of text, the most that one call can unpack. ` +
        "Split it into several files, or store it as plain UTF-8.",
    );
  if (file.size > limit) throw tooLarge();
  let size = 0;
  async function* counted(): AsyncGenerator<Uint8Array> {
    for await (const chunk of unpacked(file, plan.reading, readBudget(plan.capacity), found)) {
      size += chunk.length;
      if (size > limit) throw tooLarge();
      yield chunk;
    }
  }
  await place.store.write(address, counted());
  return { address, size };
}

type Indexed = Omit<IndexedSpan, "file" | "source">;

async function indexParquet(file: ByteSource, { reading }: ScanPlan): Promise<Indexed> {
  const { columns, groups } = await (await import("../../table/parquet-reader.js")).ParquetFile.open(file);
  let end = 0;
  const segments = groups.map(({ rows, bytes }) => {
    end += bytes;
    return {
      start: end - bytes,
      bytes,
      counts: [{ offset: 0, linesBefore: 0, rows, lines: rows, endsInQuotes: false }],
    };
  });
  const dialect = {
    format: "parquet",
    columns,
    decimalMark: reading.decimalMark ?? ".",
    dateOrder: reading.dateOrder,
  } as const;
  return { opening: { dialect, start: 0, line: 1 }, segments };
}

async function indexText(
  place: Workplace,
  plan: ScanPlan,
  file: ByteSource,
  { start, end }: Span,
  tableBytes: number,
): Promise<Indexed | undefined> {
  const opening = await openText(place, plan, file);
  if (!opening) return undefined;
  const { dialect } = opening;
  const segments: Segment[] = [];
  const names = new Set<string>();
  let codePage = isUtf8(await file.read(0, opening.start)) ? undefined : codePageFor(plan);
  const nominal = ranges(Math.max(start, opening.start), end, segmentBytes(plan, tableBytes));
  for await (const lines of readAhead(nominal, 3, (range) =>
    readWholeLines(file, ...range, opening.start, dialect.lineEnd),
  )) {
    if (lines.text.length === 0) continue;
    if (!isUtf8(lines.text)) codePage = codePageFor(plan);
    const decode = await cellDecoder(codePage);
    // Lines have no numbers yet, so text that cannot be decoded is left for the next step to report.
    const origin = { file: file.name, line: 0, decode: (bytes: Uint8Array): string => decode(bytes) ?? "?" };
    segments.push({
      start: lines.start,
      bytes: lines.text.length,
      counts: countText(place.kernels, lines.text, dialect, origin, names),
    });
    checkColumnCount(file.name, names.size, dialect.format);
  }
  return { opening, segments, codePage, names: dialect.format === "delimited" ? undefined : [...names] };
}

async function indexSpan(place: Workplace, job: string, plan: ScanPlan, span: Span): Promise<IndexedSpan[]> {
  const { address, size, version, set, encodedPart } = plan.files[span.file];
  if (encodedPart !== undefined) return [];
  // A small file is read once.
  const open = (source: Source): Promise<ByteSource> =>
    openSource(place.store, address, source, source.size <= readBudget(plan.capacity) ? source.size : 2 * HEAD_BYTES);
  let source: Source = { address, size, version };
  let file = await open(source);
  const packing: Packing = { encoding: UTF8 };
  const isPacked = await needsUnpacking(file, plan.reading);
  if (isPacked) {
    if (span.start > 0) return [];
    source = await unpackInto(place, plan, file, within(job, "unpacked", span.file), packing);
    if (source.size === 0) return [];
    file = await open(source);
  }
  const isColumnar = isParquet(await file.read(0, Math.min(file.size, 8)), plan.reading);
  if (isColumnar && span.start > 0) return [];
  const own = { ...span, end: isPacked ? source.size : span.end };
  const indexed = isColumnar
    ? await indexParquet(file, plan)
    : await indexText(place, plan, file, own, Math.max(plan.bytes[set], source.size));
  if (!indexed) return [];
  return [
    {
      ...indexed,
      file: span.file,
      source,
      opening: { ...indexed.opening, dialect: { ...indexed.opening.dialect, ...packing } },
    },
  ];
}

/** Index: finds each file's dialect, and counts the records of each segment without knowing how it starts. */
export async function indexUnit(place: Workplace, job: string, unit: number): Promise<Uint8Array> {
  const plan = await readPlan(place, job);
  const spans: IndexedSpan[] = [];
  for (const span of plan.units[unit]) spans.push(...(await indexSpan(place, job, plan, span)));
  return toJson(spans);
}
