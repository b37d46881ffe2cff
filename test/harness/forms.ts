import { readFileSync } from "node:fs";
import { gunzipSync, gzipSync } from "node:zlib";
import { parquetWriteBuffer } from "hyparquet-writer";
import iconv from "iconv-lite";
import { expect } from "vitest";
import { fit, scoreText } from "./local.js";
import { scratch, scratchFile } from "./scratch.js";

const isNumber = (cell) => /^-?[\d.]+$/.test(cell);
const isMissing = (cell) => ["", "NA", "?"].includes(cell);
const quoted = (cell) => `"${cell.replaceAll('"', '""')}"`;
const lines = (rows, delimiter = ",", end = "\n") =>
  rows.map((row) => row.map((cell) => (cell.includes(delimiter) ? quoted(cell) : cell)).join(delimiter) + end).join("");
const cells = ([header, ...rows], change) => [header, ...rows.map((row, at) => row.map((cell) => change(cell, at)))];
const numbers = (table, change) => cells(table, (cell) => (isNumber(cell) ? change(cell) : cell));
const grouped = (separator, mark) => (cell) =>
  cell
    .replace(/^-?\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, "_"))
    .replace(".", mark)
    .replaceAll("_", separator);
const typed = (cell) => (isMissing(cell) ? null : isNumber(cell) ? Number(cell) : cell);

/** Ways that people save a table, given as a header and rows of text. Each returns a file's contents, or a folder's. */
export const FORMS = {
  tabs: (table) => lines(table, "\t"),
  bars: (table) => lines(table, "|"),
  "semicolons and decimal commas": (table) =>
    lines(
      numbers(table, (cell) => cell.replace(".", ",")),
      ";",
    ),
  "thousands commas": (table) => lines(numbers(table, grouped(",", "."))),
  "thousands points": (table) => lines(numbers(table, grouped(".", ",")), ";"),
  "thousands spaces": (table) => lines(numbers(table, grouped("\u00a0", ",")), "\t"),
  exponents: (table) => lines(numbers(table, (cell) => Number(cell).toExponential().toUpperCase())),
  "closing points": (table) => lines(numbers(table, (cell) => (cell.includes(".") ? cell : `${cell}.`))),
  currency: (table) => lines(numbers(table, (cell) => cell.replace(/^-?/, "$&$$"))),
  percentages: (table) => lines(numbers(table, (cell) => `${Number(`${cell}e2`)}%`)),
  "other spellings of missing": (table) =>
    lines(
      cells(table, (cell, row) => (isMissing(cell) ? ["N/A", "null", "NaN", "#N/A", "None", "\\N"][row % 6] : cell)),
    ),
  "a BOM and CRLF": (table) => `\ufeff${lines(table, ",", "\r\n")}`,
  "CR without a last one": (table) => lines(table, ",", "\r").trimEnd(),
  "UTF-16 with tabs": (table) => Buffer.from(`\ufeff${lines(table, "\t", "\r\n")}`, "utf16le"),
  "big-endian UTF-16 without a BOM": (table) => iconv.encode(lines(table), "utf-16be"),
  "windows-1252": (table) => iconv.encode(lines(table), "windows-1252"),
  "decomposed accents": (table) => lines(table).normalize("NFD"),
  "a title": (table) => `Export of 1 May, final\n\nRows:,${table.length}\n${lines(table)}`,
  "a padded title": (table) => lines([table[0].map((_, at) => (at ? "" : "Report")), ...table]),
  "a sep= line": (table) => `sep=;\r\n${lines(table, ";", "\r\n")}`,
  "blank and empty rows": (table) =>
    `\n${lines(table.slice(0, 3))} \n${lines([table[0].map(() => ""), ...table.slice(3), table[0].map(() => "")])}\n\n`,
  "padded cells": (table) => lines(table.map((row) => row.map((cell) => `  ${cell} `))),
  "padded rows": (table) => lines(table.map((row) => [...row, "", ""])),
  "every cell quoted": (table) => table.map((row) => `${row.map(quoted).join(", ")}\n`).join(""),
  "pandas' index": (table) => lines(table.map((row, at) => [at ? `${at - 1}` : "", ...row])),
  "R's row names": (table) => lines(table.map((row, at) => (at ? [`"${at}"`, ...row] : row))),
  "columns reversed": (table) => lines(table.map((row) => row.toReversed())),
  "gzip of several members": (table) =>
    Buffer.concat([table.slice(0, 9), table.slice(9)].map((part) => gzipSync(lines(part)))),
  "JSON Lines": ([header, ...rows]) =>
    rows
      .map(
        (row) =>
          `${JSON.stringify(Object.fromEntries(row.map((cell, at) => [header[at], typed(cell) ?? undefined])))}\n`,
      )
      .join(""),
  Parquet([header, ...rows]) {
    const columnData = header.map((name, at) => ({
      name,
      data: rows.map((row) => typed(row[at])),
      type: rows.some((row) => isNumber(row[at])) ? "DOUBLE" : "STRING",
    }));
    return Buffer.from(parquetWriteBuffer({ columnData, rowGroupSize: Math.ceil(rows.length / 3) }));
  },
  "a folder in several dialects": ([header, ...rows]) => ({
    _SUCCESS: "",
    "part-0": lines([header, ...rows.slice(0, 40)]),
    "part-1": gzipSync(lines([header.map((name) => ` ${name.toUpperCase()}`), ...rows.slice(40)], "\t")),
  }),
};

export function tableIn(path) {
  const bytes = readFileSync(path);
  return (path.endsWith(".gz") ? gunzipSync(bytes) : bytes)
    .toString()
    .trimEnd()
    .split("\n")
    .map((line) => line.split(","));
}

/** Every form gives the clean file's model and scores, except the `ambiguous` ones, which name the option that settles them. */
export async function expectEveryForm(table, label, ambiguous = {}) {
  const options = { label, trees: 2, maxDepth: 4, rowSample: 0.8, featureSample: 0.8, threads: 1 };
  const clean = await fit(lines(table), options);
  const scores = (await scoreText(clean, lines(table))).text;
  for (const [name, save] of Object.entries(FORMS)) {
    const saved = save(table);
    const data = typeof saved === "string" || Buffer.isBuffer(saved) ? scratchFile(saved, "data") : scratch(saved);
    const settled = ambiguous[name] ?? {};
    if (ambiguous[name]) await expect(fit(data, options), name).rejects.toThrow(`Set \`${Object.keys(settled)[0]}\``);
    const model = await fit(data, { ...options, ...settled, partitions: 3 });
    expect(model.text === clean.text, name).toBe(true);
    expect((await scoreText(model, data, { threads: 1 })).text === scores, name).toBe(true);
  }
}
