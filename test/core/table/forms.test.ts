import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { expectEveryForm, tableIn } from "../../harness/forms.js";
import { fit, readCells, scoreText } from "../../harness/local.js";
import { publicData, randomSource } from "../../harness/tables.js";

test("a table saved in any form gives the clean file's model and scores", () => {
  const random = randomSource(1);
  const rows = Array.from({ length: 150 }, (_, row) => {
    const [size, town] = [Math.floor(2e6 * random() ** 3), Math.floor(3 * random())];
    return [
      `${size}`,
      row % 7 ? (random() - 0.5).toFixed(2) : "",
      ["Köln", "São Paulo", "NA"][town],
      `${Math.floor(size / 1e5) + 9 * town}`,
    ];
  });
  return expectEveryForm([["size", "Höhe", "town", "y"], ...rows], "y");
});

test("penguins, saved in any form, gives the clean file's model and scores", (context) =>
  expectEveryForm(tableIn(publicData(context, "penguins/penguins.csv")), "species"));

test("csv-spectrum reads to its expected values", async (context) => {
  const folder = publicData(context, "csv-spectrum");
  for (const name of readdirSync(join(folder, "csvs"))) {
    const expected = JSON.parse(readFileSync(join(folder, "json", name.replace("csv", "json")), "utf8"));
    expect(await readCells(join(folder, "csvs", name), Object.keys(expected[0])), name).toEqual(
      expected.map(Object.values),
    );
  }
});

test.for([
  { name: "agaricus", train: "agaricus.txt.train.gz", held: "agaricus.txt.test", options: {}, rows: 1611 },
  { name: "higgs-7k", train: "binary.train.gz", held: "binary.test", options: { label: "0" }, rows: 500 },
  {
    name: "auto-mpg",
    train: "train_data.txt",
    held: "test_data.txt",
    options: { headerFile: "header.txt" },
    rows: 99,
  },
  {
    name: "donut",
    train: "donut.csv",
    held: "donut-test.csv",
    options: { label: "color", ignore: ["k", "k0", "bias"] },
    rows: 40,
  },
])("$name trains and scores as it is", async ({ name, train, held, options, rows }, context) => {
  const at = (file) => file && publicData(context, `${name}/${file}`);
  const model = await fit(at(train), {
    label: undefined,
    ...options,
    headerFile: at(options.headerFile),
    validation: at(held),
    trees: 20,
  });
  expect(model.result.validationLoss).toBeLessThan(0.9 * model.result.history[0].validationLoss);
  expect((await scoreText(model, at(held))).result.rows).toBe(rows);
});

test("random tables in random dialects, cut at random bytes, give the same rows", async () => {
  const text = fc.string({
    unit: fc.constantFrom("a", "é", "7", ",", ";", "\t", "|", ":", '"', "\n", "\r\n", " "),
    maxLength: 6,
  });
  const dialect = fc.record({
    delimiter: fc.constantFrom(",", ";", "\t", "|", "::"),
    end: fc.constantFrom("\n", "\r\n", "\r"),
    encoding: fc.constantFrom("utf-8", "utf-16le", "windows-1252"),
    addBOM: fc.boolean(),
    quoteAll: fc.boolean(),
    blank: fc.boolean(),
    last: fc.boolean(),
  });
  const table = fc.array(
    fc.tuple(
      fc.integer().map(String),
      text.map((cell) => `x${cell}x`),
      text,
    ),
    { minLength: 1, maxLength: 25 },
  );
  await fc.assert(
    fc.asyncProperty(table, dialect, fc.integer({ min: 1, max: 40 }), async (rows, form, partitions) => {
      const write = (cell) => (form.quoteAll || /[^\wé-]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
      const names = ["id", "first", "second"];
      const saved = [names, ...rows]
        .map((row) => row.map(write).join(form.delimiter))
        .join(form.end.repeat(form.blank ? 2 : 1));
      const bytes = iconv.encode(saved + (form.last ? form.end : ""), form.encoding, { addBOM: form.addBOM });
      expect(
        await readCells(bytes, names, { partitions, delimiter: form.delimiter === "::" ? "::" : undefined }),
      ).toEqual(rows);
    }),
  );
});
