import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readCell } from "../../core/table/values.js";
import { score } from "../../index.js";
import { fit, readCells, scoreText } from "../harness/local.js";
import { askOracle } from "../harness/python.js";
import { scratch, scratchFile } from "../harness/scratch.js";
import { csv, publicData, randomSource } from "../harness/tables.js";

test("Parquet's own test files read to pyarrow's values", async (context) => {
  const folder = publicData(context, "parquet");
  const paths = readdirSync(folder)
    .filter((name) => name.endsWith(".parquet"))
    .map((name) => join(folder, name));
  expect(paths).toHaveLength(14);
  for (const [file, table] of askOracle("arrow.py", { read: paths }).entries()) {
    const columns = Object.values(table);
    const asExpected = (text, expected) =>
      expected?.seconds === undefined ? text : { seconds: readCell(text, {}).value };
    const rows = (await readCells(paths[file], Object.keys(table))).map((row, at) =>
      row.map((text, column) => asExpected(text, columns[column][at])),
    );
    const expected = columns[0].map((_, at) =>
      columns.map((column) => (column[at]?.seconds === undefined ? String(column[at] ?? "") : column[at])),
    );
    expect(rows, paths[file]).toEqual(expected);
  }
});

const random = randomSource(1);
const column = (write) => Array.from({ length: 20_000 }, () => (random() < 0.05 ? null : write(random())));
const TABLE = csv({
  real: column(String),
  whole: column((share) => Math.floor(share * 1e12)),
  flag: column((share) => share < 0.3),
  day: column((share) => new Date(share * 1e12).toISOString().slice(0, 10)),
  moment: column((share) => new Date(share * 1e12).toISOString().slice(0, 23)),
  town: column((share) => `é${Math.floor(share * 30)}`),
  y: Array.from({ length: 20_000 }, () => (random() < 0.5 ? "no" : "yes")),
});

test("a table that pyarrow saved again, in every codec, gives the CSV's model", async () => {
  const data = scratchFile(TABLE);
  const expected = await fit(data, { trees: 3 });
  expect(expected.json.features.map(({ type }) => type)).toEqual([
    "date",
    "boolean",
    "date",
    "number",
    "category",
    "number",
  ]);
  for (const path of askOracle("arrow.py", { save: data }))
    expect((await fit(path, { trees: 3, partitions: 3 })).text === expected.text, path).toBe(true);
});

test.each([TABLE, TABLE.slice(0, TABLE.indexOf("\n"))])(
  "pyarrow reads our Parquet scores to the CSV's values (%#)",
  async (text) => {
    const model = await fit(TABLE, { trees: 3 });
    const output = join(scratch(), "scores.parquet");
    await score({ data: scratchFile(text), model: model.output, output, keep: ["town"], partitions: 4 });
    const [table] = askOracle("arrow.py", { read: [output] });
    const { header, rows } = await scoreText(model, scratchFile(text), { keep: ["town"] });
    expect(Object.keys(table)).toEqual(header);
    expect(table.town.map((_, row) => header.map((name) => String(table[name][row])))).toEqual(rows);
  },
);
