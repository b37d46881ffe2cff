import fc from "fast-check";
import { expect, test } from "vitest";
import { Kernels } from "../../../core/kernels/kernels.js";
import { readDelimited } from "../../../core/table/delimited-reader.js";
import { cellDecoder } from "../../../core/table/encoding.js";
import { readValues } from "../../../core/table/read-column.js";
import { PLAIN_STYLE } from "../../../core/table/style.js";
import { delimitedCell } from "../../../core/table/table-writer.js";

const kernels = new Kernels();
const origin = { file: "f", line: 1, style: PLAIN_STYLE, decode: await cellDecoder() };

function read(text, columns, fromBatch) {
  const results = [];
  const dialect = { format: "delimited", delimiter: ",", columns: Array(columns).fill("c"), keepsEmptyRows: true };
  readDelimited(kernels, Buffer.from(text), dialect, origin, (batch) => results.push(...fromBatch(batch)));
  return results;
}

test("every number is the double that JavaScript reads", () => {
  const digits = fc.stringMatching(/^[+-]?[0-9]{1,21}(\.[0-9]{0,21})?([eE][+-]?[0-9]{1,2})?$/);
  const printed = fc
    .double({ min: -1e9, max: 1e9, noNaN: true })
    .chain((x) => fc.constantFrom(String(x), x.toFixed(5), x.toExponential(18)));
  const edges = [
    "9007199254740993",
    "0.1",
    ".5",
    "3504.",
    "-0",
    "1e22",
    "1e23",
    "123456789012345",
    "4.35",
    "0.500000000000000166",
  ];
  const cells = [...edges, ...fc.sample(fc.oneof(digits, printed), 20000)];
  expect(read(cells.join("\n"), 1, (batch) => readValues(batch, 0, "x", "number"))).toEqual(
    cells.map((cell) => Number(cell) + 0),
  );
});

test.each(["+", "-.", "1.2.3", "1e", "e5", "0x10", "1 2", "--1", "1-", "12:30"])("%s is not a number", (word) => {
  expect(() => read(`1\n${word}\n`, 1, (batch) => readValues(batch, 0, "x", "number"))).toThrow(
    `f, line 2, column "x": "${word}" is not a number`,
  );
});

test("cells come back as they were written, as text and as words", () => {
  const cell = fc.string({ unit: fc.constantFrom("a", "é", ",", '"', "\n", "\r", " ", "1"), maxLength: 20 });
  fc.assert(
    fc.property(fc.array(fc.tuple(cell, cell)), fc.constantFrom("\n", "\r\n", "\r"), (rows, lineEnd) => {
      const text = rows.map((row) => row.map(delimitedCell).join(",")).join(lineEnd);
      const found = read(text, 2, (batch) => {
        const { ids, texts } = batch.words(1);
        expect(new Set(texts).size).toBe(texts.length);
        return Array.from(ids, (id, row) => [batch.text(0, row), texts[id]]);
      });
      expect(found).toEqual(rows);
    }),
  );
});

test("a quote inside a bare cell is text, and text after a closing quote is a fault", () => {
  expect(read('5" disk, "b" \n', 2, (batch) => [batch.text(0, 0), batch.text(1, 0)])).toEqual(['5" disk', "b"]);
  expect(read('a,b\n"x"y,b\n', 2, (batch) => batch.faults)).toMatchObject([
    { row: 1, reason: expect.stringMatching(/closing quote/) },
  ]);
});
