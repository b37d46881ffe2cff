import { parseNumber } from "./numbers.js";
import type { OutputTable, TableWriter } from "./output-table.js";

/** A spreadsheet runs a cell that starts like this, unless it is a number. An apostrophe makes it text. */
function neutralised(text: string): string {
  if (!/^(\s*[=+\-@][\s\S]|[\t\r])/.test(text)) return text;
  return (parseNumber(text.trim(), ".") ?? parseNumber(text.trim(), ",")) === undefined ? `'${text}` : text;
}

/** Quoted where RFC 4180 or its padding calls for it, and where a reader might split it at another delimiter. */
export function delimitedCell(text: string): string {
  return /[",;\t\r\n]|^\s|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function lineWriter(
  opening: string,
  cell: (value: string | number, column: number) => string,
  separator: string,
  frame: [string, string],
): TableWriter {
  return {
    opening: () => Buffer.from(opening),
    encode(columns) {
      let text = "";
      for (let row = 0; row < columns[0].length; row++) {
        text += frame[0] + cell(columns[0][row], 0);
        for (let column = 1; column < columns.length; column++) text += separator + cell(columns[column][row], column);
        text += frame[1];
      }
      return { bytes: Buffer.from(text) };
    },
    closing: () => new Uint8Array(0),
  };
}

export async function tableWriter({ format, columns, escapeFormulas }: OutputTable): Promise<TableWriter> {
  if (format === "parquet") return (await import("./parquet-writer.js")).parquetWriter(columns);
  if (format === "jsonl") {
    const keys = columns.map(({ name }) => `${JSON.stringify(name)}:`);
    return lineWriter("", (value, column) => keys[column] + JSON.stringify(value), ",", ["{", "}\n"]);
  }
  const delimiter = format === "tsv" ? "\t" : ",";
  const cell = (value: string | number): string =>
    typeof value === "number" ? String(value) : delimitedCell(escapeFormulas ? neutralised(value) : value);
  return lineWriter(`${columns.map(({ name }) => cell(name)).join(delimiter)}\n`, cell, delimiter, ["", "\n"]);
}
