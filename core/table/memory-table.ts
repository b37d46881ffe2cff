import { InputError, quote } from "../errors.js";
import { type Columns, isCell, type Row, type Table, toCellText } from "./cells.js";
import type { OutputColumn } from "./output-table.js";

const GROUP_CELLS = 1 << 20;

/** A key that a row lacks is missing there. */
function columnsOfRows(name: string, rows: readonly Row[]): Map<string, ArrayLike<unknown>> {
  const columns = new Map<string, unknown[]>();
  for (const [at, row] of rows.entries()) {
    if (typeof row !== "object" || row === null) throw new InputError(`${name}[${at}] is not an object of cells.`);
    for (const key of Object.keys(row)) {
      if (!columns.has(key)) columns.set(key, Array(rows.length).fill(null));
      (columns.get(key) as unknown[])[at] = row[key];
    }
  }
  return columns;
}

function columnsOf(name: string, table: Table): Map<string, ArrayLike<unknown>> {
  const columns = Array.isArray(table) ? columnsOfRows(name, table) : new Map(Object.entries(table as Columns));
  const [first, cells] = columns.entries().next().value ?? [];
  for (const [column, own] of columns) {
    if (typeof own !== "object" || typeof own?.length !== "number")
      throw new InputError(`Column ${quote(column)} of ${name} is not an array of cells.`);
    if (own.length !== cells?.length)
      throw new InputError(
        `Column ${quote(column)} of ${name} has ${own.length} cells, and ${quote(first ?? "")} ${cells?.length}.`,
      );
  }
  if (!cells?.length) throw new InputError(`Option ${name} is a table without rows.`);
  return columns;
}

function typeOf(cells: ArrayLike<unknown>): OutputColumn["type"] {
  let type: OutputColumn["type"] = "number";
  for (let row = 0; row < cells.length; row++) {
    const cell = cells[row];
    if (!isCell(cell)) return "json";
    if (typeof cell !== "number" && cell !== null && cell !== undefined) type = "text";
  }
  return type;
}

/** A list or an object stays one, which is an error only where its column is read. */
function toValue(cell: unknown, type: OutputColumn["type"]): unknown {
  if (type === "number") return Number.isNaN(cell) ? null : (cell ?? null);
  return isCell(cell) ? toCellText(cell) : {};
}

/** The bytes of a Parquet file, which keeps each double as it is and has no dialect to guess. */
export async function toParquet(name: string, table: Table): Promise<Uint8Array[]> {
  const columns = [...columnsOf(name, table)].map(([column, cells]) => ({
    name: column,
    type: typeOf(cells),
    optional: true,
    cells,
  }));
  const writer = (await import("./parquet-writer.js")).parquetWriter(columns);
  const [rows, groupRows] = [columns[0].cells.length, Math.ceil(GROUP_CELLS / columns.length)];
  const groups = Array.from({ length: Math.ceil(rows / groupRows) }, (_, group) => {
    const start = group * groupRows;
    const stretches = columns.map(({ type, cells }) => {
      const values = Array(Math.min(groupRows, rows - start));
      for (let row = 0; row < values.length; row++) values[row] = toValue(cells[start + row], type);
      return values;
    });
    return writer.encode(stretches);
  });
  const closing = writer.closing(groups.map(({ bytes, note }) => ({ bytes: bytes.length, note })));
  return [writer.opening(), ...groups.map(({ bytes }) => bytes), closing];
}
