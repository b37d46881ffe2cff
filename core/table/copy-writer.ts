import { InputError, quote } from "../errors.js";
import { jsonCell } from "./copy-cells.js";
import type { CopyForm } from "./copy-form.js";
import type { Cells, TableWriter } from "./output-table.js";
import { lineWriter } from "./table-writer.js";

function delimitedWriter({ delimiter, quoting, header, columns }: CopyForm): TableWriter {
  const cell = (value: string | number): string => {
    const text = String(value);
    const breaks = text.includes(delimiter) || text.includes("\n") || text.includes("\r");
    if (!quoting && breaks)
      throw new InputError(`${quote(text)} cannot be written without quotes. Name a .csv output.`);
    // An empty line would be no row.
    const needsQuotes = breaks || text.includes('"') || (columns.length === 1 && text.trim() === "");
    return quoting && needsQuotes ? `"${text.replaceAll('"', '""')}"` : text;
  };
  const opening = header ? `${columns.map(({ name }) => cell(name)).join(delimiter)}\n` : "";
  return lineWriter(opening, cell, delimiter, ["", "\n"]);
}

async function typedParquetWriter({ columns }: CopyForm): Promise<TableWriter> {
  const writer = (await import("./parquet-writer.js")).parquetWriter(columns);
  const typed = (cells: Cells[number], at: number): unknown[] => {
    const { type } = columns[at];
    return (cells as readonly string[]).map((cell) => {
      if (type === "text") return cell === "" ? null : cell;
      const json = jsonCell(cell, type);
      return json === "null" ? null : type === "boolean" ? json === "true" : Number(json);
    });
  };
  return { ...writer, encode: (cells) => writer.encode(cells.map(typed) as Cells) };
}

/** Takes every cell as text, and alters none. For libsvm the cells are a row's label and the rest of its line. */
export async function copyWriter(form: CopyForm): Promise<TableWriter> {
  const { format, columns } = form;
  if (format === "parquet") return typedParquetWriter(form);
  if (format === "delimited") return delimitedWriter(form);
  if (format === "libsvm") return lineWriter("", String, "", ["", "\n"]);
  const keys = columns.map(({ name }) => `${JSON.stringify(name)}:`);
  return lineWriter("", (cell, at) => keys[at] + jsonCell(String(cell), columns[at].type), ",", ["{", "}\n"]);
}
