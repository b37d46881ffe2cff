import type { Dialect, RecordCount } from "../../table/dialect.js";
import { readBudget } from "../capacity.js";
import { dialectOf, type Manifest, readManifestCopy } from "../encoded/manifest.js";
import { fromJson, keyOf } from "../envelope.js";
import { readAhead } from "../read-ahead.js";
import type { Workplace } from "../workplace.js";
import { type IndexedSpan, indexAddress } from "./index-step.js";
import type { DataSet } from "./inputs.js";
import type { Layout, LocatedFile, Partition, Piece } from "./layout.js";
import { partitionPieces, workingColumns } from "./partitioning.js";
import { readPlan, type ScanPlan } from "./scan-plan.js";
import { assumptionsAbout, settleDialects } from "./settle-dialects.js";
import { LONGEST_RECORD, recordTooLong } from "./whole-lines.js";

/** Follows the parser's state through a file's segments, and starts a piece at each one's first record. */
function chain(file: number, spans: readonly IndexedSpan[]): Piece[] {
  const starts: Omit<Piece, "end">[] = [];
  let { line } = spans[0].opening;
  let inQuotes = false;
  let end = 0;
  for (const segment of spans.flatMap((span) => span.segments)) {
    const count: RecordCount = segment.counts[Number(inQuotes)];
    if (count.offset < segment.bytes) {
      starts.push({ file, start: segment.start + count.offset, line: line + count.linesBefore, rows: count.rows });
    }
    line += count.lines;
    end = segment.start + segment.bytes;
    inQuotes = count.endsInQuotes;
  }
  return starts.map((piece, at) => ({ ...piece, end: starts[at + 1]?.start ?? end }));
}

/** Encoded data needs no Index: its manifest lists the blocks. `line` counts its rows. */
function spansOfEncoded(plan: ScanPlan, set: DataSet, { partitions }: Manifest): IndexedSpan[] {
  let line = 1;
  return plan.files.flatMap(({ address, size, version, encodedPart, set: own }, file) => {
    if (own !== set || encodedPart === undefined) return [];
    const opening = { dialect: { format: "delimited", columns: [] }, start: 0, line } as const;
    let end = 0;
    const segments = partitions[encodedPart].blocks.map(([bytes, rows, entries]) => {
      [end, line] = [end + bytes, line + rows];
      const count = { offset: 0, linesBefore: 0, rows, entries, lines: rows, endsInQuotes: false };
      return { start: end - bytes, bytes, counts: [count] };
    });
    return [{ file, source: { address, size, version }, opening, segments }];
  });
}

/** Turns Index's counts into a first byte, line and ordinal for every partition. */
export async function locateRows(place: Workplace, job: string): Promise<Layout> {
  const plan = await readPlan(place, job);
  const spansByFile = plan.files.map((): IndexedSpan[] => []);
  for await (const bytes of readAhead(plan.units.keys(), 16, (unit) => place.store.read(indexAddress(job, unit)))) {
    for (const span of fromJson<IndexedSpan[]>(bytes)) spansByFile[span.file].push(span);
  }

  const encoded = new Map<DataSet, Dialect>();
  for (const { set, encodedPart } of plan.files) {
    if (encodedPart !== 0) continue;
    const manifest = await readManifestCopy(place, job, set);
    encoded.set(set, dialectOf(manifest, set));
    for (const span of spansOfEncoded(plan, set, manifest)) spansByFile[span.file].push(span);
  }

  const dialectPositions = new Map<string, number>();
  const lists = new Map<readonly string[], string>();
  const dialects: Dialect[] = [];
  const files: LocatedFile[] = [];
  const pieces: Record<DataSet, Piece[]> = { data: [], validation: [] };
  const warnings: string[] = [];
  const opened = spansByFile.filter((spans) => spans.length > 0);
  for (const [position, settled] of settleDialects(plan, opened).entries()) {
    const spans = opened[position];
    const { address: name, set, folders } = plan.files[spans[0].file];
    const dialect = encoded.get(set) ?? settled;
    // The files of a sparse table share one list of up to millions of names.
    if (!lists.has(dialect.columns)) lists.set(dialect.columns, keyOf(dialect.columns));
    const key = JSON.stringify({ ...dialect, columns: lists.get(dialect.columns) });
    if (!dialectPositions.has(key)) {
      dialectPositions.set(key, dialects.push(dialect) - 1);
      warnings.push(...assumptionsAbout(name, dialect, plan));
    }
    for (const piece of chain(position, spans)) {
      if (
        dialect.format !== "parquet" &&
        !dialect.encoded &&
        piece.end - piece.start > LONGEST_RECORD + readBudget(plan.capacity)
      ) {
        throw recordTooLong(name, `at or soon after line ${piece.line + piece.rows - 1}`);
      }
      pieces[set].push(piece);
    }
    const folderCells = dialect.encoded ? undefined : folders?.map(([, cell]) => cell);
    files.push({ name, set, source: spans[0].source, dialect: dialectPositions.get(key) as number, folderCells });
  }

  const segments = opened.flat().flatMap((span) => (plan.files[span.file].set === "data" ? span.segments : []));
  const total = (figure: "rows" | "entries"): number =>
    segments.reduce((sum, { counts }) => sum + (counts[0][figure] ?? 0), 0);
  // An encoded row's dense cells are no entries.
  const denseCodes = encoded.has("data") ? Math.max(0, plan.bytes.data - 8 * total("entries")) / total("rows") - 8 : 0;
  const entriesPerRow = files.every(({ set, dialect }) => set !== "data" || dialects[dialect].format === "libsvm")
    ? total("entries") / (total("rows") || 1) + denseCodes
    : undefined;
  const columns = workingColumns(dialects.at(0)?.columns.length ?? 0, entriesPerRow);
  const data = partitionPieces(plan, "data", pieces.data, columns);
  const validation = partitionPieces(plan, "validation", pieces.validation, columns);
  const rowsOf = (partitions: readonly Partition[]): number => partitions.reduce((sum, { rows }) => sum + rows, 0);
  return {
    dialects,
    files,
    warnings,
    entriesPerRow,
    partitions: [...data, ...validation],
    rows: { data: rowsOf(data), validation: rowsOf(validation) },
  };
}
