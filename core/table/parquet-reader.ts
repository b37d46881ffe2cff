import {
  type AsyncBuffer,
  type FileMetaData,
  type ParquetParsers,
  parquetMetadataAsync,
  parquetRead,
  parquetSchema,
} from "hyparquet";
import { compressors } from "hyparquet-compressors";
import { InputError } from "../errors.js";
import type { Batch } from "./batch.js";
import { checkColumnNames } from "./columns.js";
import type { ValueStyle } from "./style.js";
import { NESTED, type Value, valueBatch } from "./value-batch.js";

const BATCH_ROWS = 4096;
/** A row group is decoded whole. */
const MOST_GROUP_CELLS = 250_000_000;
const LARGEST_GROUP = 2 ** 31;

export interface ByteSource {
  /** For messages. */
  readonly name: string;
  readonly size: number;
  read(start: number, end: number): Promise<Uint8Array>;
}

/** Written as a text file would have it, so that both give the same number. */
function timestamp(units: bigint, perSecond: bigint): string {
  const fraction = ((units % perSecond) + perSecond) % perSecond;
  const whole = new Date(Number((units - fraction) / perSecond) * 1000).toISOString().slice(0, -5).replace("T", " ");
  return fraction === 0n
    ? whole
    : `${whole}.${String(perSecond + fraction)
        .slice(1)
        .replace(/0+$/, "")}`;
}

const PARSERS: Partial<ParquetParsers> = {
  timestampFromMilliseconds: (units) => timestamp(units, 1000n),
  timestampFromMicroseconds: (units) => timestamp(units, 1_000_000n),
  timestampFromNanoseconds: (units) => timestamp(units, 1_000_000_000n),
  dateFromDays: (days) => timestamp(BigInt(days) * 86400n, 1n).slice(0, -9),
};

function toValue(cell: unknown): Value {
  if (typeof cell === "bigint") return Number.isSafeInteger(Number(cell)) ? Number(cell) : cell;
  if (cell instanceof Uint8Array) return Buffer.from(cell).toString("hex");
  return typeof cell === "object" && cell !== null ? NESTED : (cell as Value);
}

/** Runs the library on a file. A failure to fetch bytes stays what it is; any other means that the file is bad. */
async function guarded<Result>(source: ByteSource, use: (file: AsyncBuffer) => Promise<Result>): Promise<Result> {
  const reads: Promise<Uint8Array>[] = [];
  const slice = async (start: number, end = source.size): Promise<ArrayBuffer> => {
    if (!(start >= 0 && start <= end && end <= source.size)) throw new Error("it points outside itself");
    reads.push(source.read(start, end));
    return new Uint8Array(await reads[reads.length - 1]).buffer;
  };
  try {
    return await use({ byteLength: source.size, slice });
  } catch (cause) {
    await Promise.allSettled(reads);
    await Promise.all(reads);
    throw cause instanceof InputError
      ? cause
      : new InputError(`${source.name} is a truncated or damaged Parquet file (${(cause as Error).message}).`, {
          cause,
        });
  }
}

export class ParquetFile {
  private constructor(
    private readonly source: ByteSource,
    private readonly metadata: FileMetaData,
    private readonly names: readonly string[],
    /** pandas' index has an empty name. */
    readonly columns: readonly string[],
    readonly groups: readonly { readonly rows: number; readonly bytes: number }[],
  ) {}

  static open(source: ByteSource): Promise<ParquetFile> {
    return guarded(source, async (file) => {
      const metadata = await parquetMetadataAsync(file);
      const names = parquetSchema(metadata).children.map(({ element }) => element.name);
      const groups = metadata.row_groups.map((group) => ({
        rows: Number(group.num_rows),
        bytes: Math.max(1, Number(group.total_byte_size)),
      }));
      if (
        groups.some(({ rows }) => !(rows >= 0)) ||
        groups.reduce((sum, { rows }) => sum + rows, 0) !== Number(metadata.num_rows)
      ) {
        throw new Error("its row counts disagree");
      }
      if (groups.some(({ rows, bytes }) => rows * names.length > MOST_GROUP_CELLS || bytes > LARGEST_GROUP)) {
        throw new InputError(
          `${source.name} has a row group beyond the limit of 250 million cells or 2 GiB. Write it with smaller ones.`,
        );
      }
      const columns = checkColumnNames(
        source.name,
        names.map((name) => (/^__index_level_\d+__$/.test(name) ? "" : name)),
      );
      return new ParquetFile(source, metadata, names, columns, groups);
    });
  }

  /** Reads the `wanted` columns of rows `first` to `end`, which are whole row groups. */
  async read(
    first: number,
    end: number,
    wanted: readonly number[],
    style: ValueStyle,
    visit: (batch: Batch) => void,
  ): Promise<void> {
    const { source, metadata, names, columns } = this;
    const cells = new Map(
      wanted.map((position) => [names[position], { values: Array<Value>(end - first), filled: 0 }]),
    );
    await guarded(source, async (file) => {
      await parquetRead({
        file,
        metadata,
        compressors,
        parsers: PARSERS,
        columns: [...cells.keys()],
        rowStart: first,
        rowEnd: end,
        onChunk({ columnName, columnData, rowStart }) {
          const column = cells.get(columnName);
          if (!column) return;
          for (let at = 0; at < columnData.length; at++) column.values[rowStart - first + at] = toValue(columnData[at]);
          column.filled += columnData.length;
        },
      });
      if ([...cells.values()].some(({ filled }) => filled !== end - first))
        throw new Error("a column has the wrong number of rows");
    });
    const column = (position: number): Value[] => cells.get(names[position])?.values ?? [];
    const table = { style, columns, column, place: (row: number) => `${source.name}, row ${first + row + 1}` };
    for (let start = 0; start < end - first; start += BATCH_ROWS)
      visit(valueBatch(table, start, Math.min(end - first, start + BATCH_ROWS)));
  }
}
