import fc from "fast-check";
import { expect, test } from "vitest";
import { LIBSVM } from "../../../core/table/libsvm.js";
import { readLibsvm } from "../../../core/table/libsvm-reader.js";
import { fit, scoreText } from "../../harness/local.js";
import { memoryCloud } from "../../harness/memory-cloud.js";
import { csv, randomSource, sparseTable } from "../../harness/tables.js";

function asCsv(libsvm, width) {
  const lines = libsvm
    .trimEnd()
    .split("\n")
    .map((line) => {
      const [label, ...entries] = line.split(" ");
      const cells = [label, ...Array(width).fill(0)];
      for (const [index, value] of entries.map((entry) => entry.split(":"))) cells[index] = value;
      return cells.join(",");
    });
  return `label,${Array.from({ length: width }, (_, at) => at + 1)}\n${lines.join("\n")}\n`;
}

test.each([
  { trees: 5, minLeafRows: 2, binSampleRows: 300 },
  { trees: 2, minLeafRows: 2, missing: ["nan", "3"] },
  { trees: 2, minLeafRows: 2, missing: ["nan", "0"] },
  { algorithm: "forest", trees: 90, minSplitRows: 2 },
])("libsvm and its dense CSV give one model and the same scores with %j", async (options) => {
  const table = sparseTable(900, { classes: 0 }).replaceAll(":nan", options.missing ? ":3" : ":nan");
  const job = { ...options, label: "label", categorical: ["2"], storage: "sparse", partitions: 3 };
  const [listed, whole] = [await fit(table, job), await fit(asCsv(table, 40), { ...job, header: true })];
  expect(listed.text).toBe(whole.text);
  expect(listed.result.columns).toEqual(whole.result.columns);
  expect((await scoreText(listed, table)).text).toBe((await scoreText(whole, asCsv(table, 40), { header: true })).text);
});

test("a wide table's cuts come from the same sample in any format, and more bins can be asked for", async () => {
  const random = randomSource(1);
  const lines = Array.from({ length: 8600 }, (_, row) => {
    const x = random();
    return `${(x * x).toFixed(4)} 1:${x.toFixed(5)} ${2 + (row % 2050)}:${1 + row}\n`;
  });
  const job = { label: "label", trees: 1, threads: 1 };
  const [listed, whole] = [
    await fit(lines.join(""), job),
    await fit(asCsv(lines.join(""), 2051), { ...job, header: true }),
  ];
  expect(listed.text).toBe(whole.text);
  const binsOf = ({ result }) => result.columns.find(({ name }) => name === "2").bins;
  expect([binsOf(listed), binsOf(await fit(lines.join(""), { ...job, maxBins: 300 }))]).toEqual([4, 6]);
});

test("a model is continued on libsvm that lacks some of its features", async () => {
  const options = { label: undefined, task: "regression", trees: 1, minLeafRows: 1, learningRate: 1, l2: 0 };
  const first = await fit("0 1:1\n4 2:1\n", options);
  const second = await fit("9 2:1 3:1\n5 2:1\n", { ...options, initialModel: first.output });
  expect((await scoreText(second, "0 2:1 3:1\n0 2:1\n0 1:1\n")).predictions).toEqual([9, 5, 1]);
});

test("the reader of plain lines agrees with the parser of any line", () => {
  const value = fc.oneof(
    fc.double({ noNaN: true, noDefaultInfinity: true }).map(String),
    fc.stringMatching(/^-?\d{0,9}\.?\d{0,9}$/),
    fc.constantFrom("nan", "-0", "1,5", "1.2.3", "2#x", "+1", "1:2"),
  );
  const line = fc
    .tuple(
      fc.constantFrom("1", "-1.5", "+1", ""),
      fc.array(fc.tuple(fc.constantFrom("1", "02", "3", "4", "qid"), value), { maxLength: 3 }),
      fc.constantFrom(" ", "  ", "\t"),
    )
    .map(([label, entries, gap]) => [label, ...entries.map((entry) => entry.join(":"))].join(gap));
  const dialect = { format: "libsvm", columns: ["label", "1", "2", "3", "4"] };
  fc.assert(
    fc.property(line.filter(LIBSVM.isRecord), (text) => {
      const expected = [];
      const fault = LIBSVM.parse(text, (name, cell) => name !== "label" && expected.push([Number(name), cell]));
      const batches = [];
      readLibsvm(Buffer.from(text), dialect, { file: "f", line: 1, style: {}, decode: String }, (batch) =>
        batches.push(batch),
      );
      const [{ faults, entries }] = batches;
      expect(faults[0]?.reason).toBe(fault);
      if (!fault) expect(Array.from(entries.columns, (column, at) => [column, entries.values[at]])).toEqual(expected);
    }),
    { numRuns: 2000 },
  );
});

test("a table of 150,000 features is stored by its entries, and learns its one useful feature", async () => {
  const lines = Array.from({ length: 15_000 }, (_, row) => {
    const own = Array.from({ length: 10 }, (_, at) => `${2 + 10 * row + at}:1`);
    return `${Number(row % 40 === 0)} ${row % 40 === 0 ? "1:2.5 " : ""}${own.join(" ")}\n`;
  });
  const model = await fit(lines.join(""), { label: undefined, trees: 20, learningRate: 0.5 });
  expect(model.result.division.sparseFeatures).toBe(150_001);
  expect(model.json.importance.filter(({ splits }) => splits > 0).map(({ feature }) => feature)).toEqual(["1"]);
  expect((await scoreText(model, "0 1:2.5 7:1\n0 7:1 999999:1\n")).predictions).toEqual([1, 0]);
});

test("dictionaries that are counted in buckets equal those counted at once, and rare categories are reported", async () => {
  const random = randomSource(1);
  const column = (values) => Array.from({ length: 12_000 }, () => `v${Math.floor(values * random() ** 3)}`);
  const [many, some] = [column(9000), column(40)];
  const table = csv({ many, some, y: many.map((name) => name.length + random()) });
  const options = { trees: 2, maxCategories: 500 };
  const { text, json, result } = await fit(table, options);
  const counts = new Map();
  for (const name of many) counts.set(name, (counts.get(name) ?? 0) + 1);
  const commonest = [...counts].sort(([a, m], [b, n]) => n - m || (a < b ? -1 : 1)).map(([name]) => name);
  expect(json.features[0].categories).toEqual(commonest.slice(0, 500));
  expect(result.columns[0].rareCategories).toBe(counts.size - 500);
  expect(result.warnings).toEqual([
    `Column "many" has more than 500 categories (maxCategories): the rarest ${counts.size - 500} share the bin of missing cells.`,
  ]);

  expect((await fit(table, { ...options, memory: 1 })).text).toBe(text);
  const { s3, aws, train } = memoryCloud({ remainingMs: -1 });
  s3.put("s3://data/train/part.csv", table);
  const { model, run } = await train({ ...options, memory: 1 });
  expect([model, run.warnings]).toEqual([text, result.warnings]);
  expect(
    aws.calls.some(({ state, payload }) => state.startsWith("Profile") && payload.position.stage === "reduce"),
  ).toBe(true);
});
