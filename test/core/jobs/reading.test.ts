import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { loadModel, train } from "../../../index.js";
import { FORMS } from "../../harness/forms.js";
import { fanwood, fit, PLAIN, readCells, scoreText } from "../../harness/local.js";
import { MemoryS3, memoryCloud } from "../../harness/memory-cloud.js";
import { scratch, scratchFile } from "../../harness/scratch.js";
import { csv, D } from "../../harness/tables.js";

const near = (...values) => values.map((value) => expect.closeTo(value, 9));
const predictions = async (...args) => (await scoreText(...args)).predictions;

test("libsvm needs no label; absent is zero, and comments and qid are passed over", async () => {
  const model = await fit("# made by hand\n0 qid:1 2:1\n\n10 qid:1 1:1 5:1 # note\n10 1:2\n", {
    ...PLAIN,
    label: undefined,
  });
  expect(model.json.features.map(({ name }) => name)).toEqual(["1", "2", "5"]);
  // The first index, the last, or both may be absent, and so may the label.
  for (const [text, expected] of [
    ["0 2:1\n0 1:1 2:0 9:4\n", [0, 10]],
    ["1:1\n", [10]],
    ["0 0:7 1:2\n", [10]],
  ]) {
    expect(await predictions(model, text)).toEqual(near(...expected));
  }
});

test("a model from a CSV scores an absent libsvm entry as zero, and an empty cell as missing", async () => {
  const model = await fit("x,y\n0,0\n1,10\n,10\n", PLAIN);
  expect(await predictions(model, "0\n0 1:0\n0 1:1\n")).toEqual(near(0, 0, 10));
  expect(await predictions(model, "0 0:0\n0 0:1\n")).toEqual(near(0, 10));
  expect(await predictions(model, "x,id\n,1\n")).toEqual(near(10));
  const wider = await fit("a,b,c,y\n0,0,0,0\n0,1,0,10\n", PLAIN);
  await expect(predictions(wider, "0 1:1\n")).rejects.toThrow("Set `indexBase`");
  expect(await predictions(wider, "0 1:1\n", { indexBase: 0 })).toEqual([10]);
});

test.each(["1.5\n3.5", "\ufeff1.5\r\n3.5\r\n", "x\n1,5\n3,5\n", "1.5,0\n3.5,0\n", " X \n1.5\n3.5\n"])(
  "%j scores by the model's columns",
  async (text) => {
    expect(await predictions(await fit(D, PLAIN), text)).toEqual([0, 10]);
  },
);

test("without a header, columns go by position, and a scoring file may lack the label", async () => {
  const model = await fit("0\t9\t1\n0\t9\t2\n10\t9\t3\n10\t9\t4\n", { ...PLAIN, label: "0", ignore: ["1"] });
  expect(model.result.rows).toBe(4);
  for (const text of ["0\t9\t1\n0\t9\t4\n", "9\t1\n9\t4\n", "1\n4\n"])
    expect(await predictions(model, text)).toEqual([0, 10]);
  await expect(predictions(model, "1,2,3,4\n")).rejects.toThrow("has no header, and its 4 columns are not the 3");
  await expect(fit("1,2\n3,4\n")).rejects.toThrow("No header was found, so its columns are 0 to 1");
});

test("a header file names the label, the categories and what to ignore, and quotes are plain text", async () => {
  const headerFile = scratchFile("y\r\nsize$\r\nnote#\r\n");
  const { json } = await fit('0\t1\t"open\n10\t2\tb\n0\t3.\tc\n', { ...PLAIN, label: undefined, headerFile });
  expect([json.label, json.features]).toEqual(["y", [{ name: "size", type: "category", categories: ["1", "2", "3"] }]]);
});

test.each([
  ["a b\n1 2\n", { delimiter: " " }],
  ["x<>y<>a<>b\n0<>0<>1<>2\n", { delimiter: "<>" }],
  ["a,b\nz,z\na,b\n1,2\n", { skipLines: 2 }],
  ['a,b,c\n1,2,"\n', { quoting: false }],
  ["a,b,c\r\n1,2,x\ry\r\n", { lineEnd: "crlf" }],
  ["a,b,c\r1,2,x\ny\r", { lineEnd: "cr" }],
  ['{"b":2,"a":1,"deep":{"z":[1,{}]}}\n', {}],
])("%j is read with %o", async (text, options) => {
  expect(await readCells(text, ["a", "b"], options)).toEqual([["1", "2"]]);
});

const days = (first, last, write) => Array.from({ length: last - first + 1 }, (_, at) => write(first + at));

test("the order of dates is decided from all rows, and reading.json settles a scoring file that does not show it", async () => {
  const dated = (write) =>
    csv({
      day: [...Array(9000).fill(write(2)), ...days(1, 20, write)],
      y: [...Array(9000).fill(0), ...days(1, 20, (day) => 10 * (day > 5))],
    });
  const model = await fit(
    dated((day) => `${day}/1/2024`),
    { ...PLAIN, partitions: 3 },
  );
  expect(model.text).toBe(
    (
      await fit(
        dated((day) => `2024-01-${day}`),
        PLAIN,
      )
    ).text,
  );
  expect(await predictions(model, "day\n2/1/2024\n1/2/2024\n")).toEqual(near(0, 10));
  expect(await predictions(model, "day\n1/2/2024\n1/19/2024\n")).toEqual(near(0, 10));
  expect((await loadModel(model.output)).score([{ day: new Date("2024-01-19") }])[0].prediction).toBeCloseTo(10);
  await expect(predictions(model, "day\n45300\n")).rejects.toThrow('line 2, column "day": "45300" is not a date');
  rmSync(join(model.output, "reading.json"));
  await expect(predictions(model, "day\n2/1/2024\n")).rejects.toThrow("does not tell its day from its month");
});

test.each([
  [
    "x,y\n1/2/2024,0\n3/4/2024,1\n",
    /line 2, column "x": "1\/2\/2024" does not tell its day from its month/,
    { dateOrder: "dayFirst" },
  ],
  [
    'x,y\n"1,234",0\n7,1\n',
    /line 2, column "x": "1,234" is 1234 with a decimal point and 1.234 with/,
    { decimalMark: "." },
  ],
  ["x;y\n1.234;0\n7;1\n", /Set `decimalMark`/, { decimalMark: "," }],
  [
    iconv.encode("x,y\nМосква,0\nТверь,1\n", "windows-1251"),
    /line 2: it is neither UTF-8 nor Western/,
    { encoding: "windows-1251" },
  ],
])("an ambiguous file names the option that settles it (%#)", async (text, message, option) => {
  await expect(fit(text)).rejects.toThrow(message);
  await expect(fit(text, { badRows: "skip" })).rejects.toThrow(message);
  const model = await fit(text, { ...PLAIN, ...option });
  expect(await predictions(model, text)).toEqual([0, 1]);
});

test("booleans are ordered values in any case, and one among prices is a stray", async () => {
  const model = await fit("x,y\nTRUE,10\nfalse,0\nTrue,10\n-,0\n", PLAIN);
  expect(model.result.columns).toEqual([{ name: "x", type: "boolean", missing: 1, bins: 2 }]);
  expect(await predictions(model, "x\n1\n0\ntRUE\n")).toEqual([10, 0, 10]);
  await expect(fit("x,y\n5,0\n6,0\ntrue,1\n7,1\n")).rejects.toThrow('line 4, column "x": "true" is not a number');
});

test("`missing` replaces the usual spellings, and stays with the model", async () => {
  const model = await fit("x,land,y\n1,NA,0\n2,NA,0\n-999,DE,10\n", { ...PLAIN, missing: ["-999"] });
  expect(model.result.columns.map(({ missing }) => missing)).toEqual([0, 1]);
  expect(model.json.features[0].categories).toEqual(["NA", "DE"]);
  const numeric = await fit("x,y\n1,0\n2,10\n-999,10\n", { ...PLAIN, missing: ["-999"] });
  expect(await predictions(numeric, "x\n-999\n-998\n")).toEqual(near(10, 0));
  expect(await numeric.predict([{ x: -999 }])).toEqual(near(10));
});

test("names match despite case only where one column can be meant, and any name works", async () => {
  const model = await fit('a,A,__proto__,"p,q",Y\n1,5,1,1,0\n1,6,1,1,10\n', PLAIN);
  expect(model.json.label).toBe("Y");
  await expect(predictions(model, 'A,__proto__,"p,q"\n5,1,1\n')).rejects.toThrow('has no column "a"');
  const output = join(scratch(), "out.csv");
  fanwood(
    "score",
    scratchFile('a,A,__PROTO__,"P,Q"\n01.0,6,1,+1\n'),
    "--model",
    model.output,
    "--keep",
    'a,"p,q"',
    "--output",
    output,
  );
  expect(readFileSync(output, "utf8")).toBe('a,"p,q",prediction\n01.0,+1,10\n');
});

test("key=value folders become columns, and a glob picks files", async () => {
  const folder = scratch({
    "t/land=A%2FB/part.csv": "y\n0\n0\n",
    "t/land=C/part.csv": "y\n10\n",
    "t/land=__HIVE_DEFAULT_PARTITION__/part.csv": "y\n10\n",
    "t/land=C/notes.txt": "no",
  });
  await expect(fit(join(folder, "t"), PLAIN)).rejects.toThrow(/notes.txt has no column "y"/);
  const { output } = await train({ ...PLAIN, data: `${folder}/t/*/*.csv`, label: "y", output: join(folder, "m") });
  expect(readFileSync(join(output, "model.json"), "utf8")).toBe(
    (await fit("land,y\nA/B,0\nA/B,0\nC,10\n,10\n", PLAIN)).text,
  );
});

const GOOD = days(1, 60, (row) => `${row % 9},${1 + (row % 3)},${(row * row) % 11}`);
const BAD = ["1,1", "oops,1,1", "1,-1,1", "1,1,", "1,1,high", '"1"x,1,1', "1,1,1,1"];
const MESSY = `x,w,y\n${GOOD.flatMap((line, at) => (at % 9 === 2 ? [BAD[(at - 2) / 9], line] : line)).join("\n")}\n`;

test("bad rows are skipped on request, counted and listed, and leave the clean file's model on both engines", async () => {
  const options = { trees: 3, minLeafRows: 2, weight: "w", badRows: "skip" };
  const clean = await fit(`x,w,y\n${GOOD.join("\n")}`, {
    ...options,
    badRows: "fail",
    validation: `x,w,y\n${GOOD.join("\n")}`,
  });
  for (const partitions of [1, 7]) {
    const { text, result } = await fit(MESSY, { ...options, partitions, validation: MESSY, threads: 1 });
    expect(text).toBe(clean.text);
    expect(result).toMatchObject({
      rows: 60,
      validationRows: 60,
      history: clean.result.history,
      skippedRows: { count: 7 },
      skippedValidationRows: { count: 7 },
    });
    expect(result.skippedRows.reasons.map((reason) => Number(/line (\d+)/.exec(reason)[1]))).toEqual([
      4, 14, 24, 34, 44, 54, 64,
    ]);
  }
  const s3 = new MemoryS3();
  s3.put("s3://data/train/part", Buffer.from(`\ufeff${MESSY}`, "utf16le"));
  expect((await memoryCloud({ s3 }).train(options)).model).toBe(clean.text);
  expect((await scoreText(clean, MESSY, { badRows: "skip" })).result).toMatchObject({
    rows: 63,
    skippedRows: { count: 4 },
  });
  await expect(fit(`${MESSY}"1,1,1\n1,1,1\n`, options)).rejects.toThrow("never closed");
});

const parquet = FORMS.Parquet([["x", "y"], ...days(1, 30, (row) => [`${row}`, `${row % 4}`])]);

test.each([
  ["a JSON line that breaks off", '{"x":1,"y":0}\n{"x":2,"y"\n', /line 2: it is not valid JSON at character 11/],
  ["a repeated JSON key", '{"x":1,"y":0}\n{"x":1,"x":2}\n', /line 2: two columns are named "x"/],
  ["a nested JSON value", '{"x":[1],"y":0}\n', /line 1, column "x": it holds a list or an object/],
  ["deep JSON", `{"x":1,"y":0}\n{"x":${"[".repeat(1e6)}\n`, /line 2: it is nested deeper than the limit of 64/],
  ["a JSON array", '[\n{"x":1,"y":0},\n{"x":2,"y":1}\n]', /line 1: it is not a JSON object/],
  ["a bad libsvm entry", "0 1:1\n0 1:2\n1 2:x\n", /line 3: the value of "2:x" is not a number/, { label: undefined }],
  ["a truncated Parquet file", parquet.subarray(0, -9), /truncated or damaged Parquet/],
  ["a damaged Parquet page", Buffer.from(parquet).fill(255, 6, 60), /truncated or damaged Parquet/],
  ["a workbook", Buffer.from("PK\x03\x04rest"), /a zip archive or an Excel workbook/],
  ["binary data", Buffer.alloc(5000), /binary data/],
  ["too many columns", `${"a,".repeat(100_001)}y\n`, /more than the limit of 100,000 columns/],
  [
    "too many classes",
    csv({ x: days(0, 1000, String), y: days(0, 1000, (row) => `c${row}`) }),
    /limit of 1,000 classes/,
  ],
  ["an unknown encoding", D, /must name an encoding/, { encoding: "klingon" }],
])("%s is refused by name", async (_name, data, message, options = {}) => {
  await expect(fit(data, options)).rejects.toThrow(message);
});

test("what is legal but seldom meant gets a warning", async () => {
  const rows = (write) => days(1, 30, write);
  const table = csv({
    row: rows(String),
    weight: rows((row) => `${row % 15} kg`),
    town: rows((row) => (row === 30 ? "Total" : "é")),
    y: rows((row) => row % 3),
  });
  const { result } = await fit(iconv.encode(`Title\n${table}`, "windows-1252"), { trees: 1 });
  const expected = [
    /read as windows-1252/,
    /1 line above the header/,
    /"row" looks like a row id/,
    /"town" has one cell "Total"/,
    /"weight".*numbers with a unit/,
  ];
  expect(result.warnings).toEqual(expected.map((pattern) => expect.stringMatching(pattern)));
  expect(result.dialects).toMatchObject([
    { format: "delimited", delimiter: ",", encoding: "windows-1252", header: true, titleLines: 1, files: 1 },
  ]);
});

test("formulas are neutralised in the scores, numbers are not, and control characters never reach the terminal", async () => {
  const model = await fit("x,y\n1,=a\n2,b\n", { ...PLAIN, task: "auto" });
  const data = "x,@note\n1,=1+1\n2,-5\n2,-A1\n";
  const firstTwo = async (options) =>
    (await scoreText(model, data, { keep: ["@note"], ...options })).text
      .split("\n")
      .map((line) => line.split(",", 2).join());
  expect(await firstTwo()).toEqual(["'@note,prediction", "'=1+1,'=a", "-5,b", "'-A1,b", ""]);
  expect(await firstTwo({ escapeFormulas: false })).toEqual(["@note,prediction", "=1+1,=a", "-5,b", "-A1,b", ""]);
  const { stdout, stderr } = fanwood(
    "train",
    scratchFile("x,y\n1,\u001b[31ma\n2,\u009bb\n", "\u001b.csv"),
    "--label",
    "y",
    "--output",
    join(scratch(), "\u001b"),
  );
  expect(stdout).toContain("\\u009bb");
  expect(stdout + stderr).not.toMatch(/[^\P{Cc}\n]/u);
});

test("a stray Western byte in UTF-8 is read as its letter, and a column without values accepts any later", async () => {
  expect(
    await readCells(Buffer.concat([Buffer.from("a,b\n1,Gé"), Buffer.of(0xe4), Buffer.from("ö\n")]), ["b"]),
  ).toEqual([["Géäö"]]);
  const model = await fit("x,empty,y\n1,,0\n4,,10\n", PLAIN);
  expect(await predictions(model, "x,empty\n1,word\n4,7\n")).toEqual([0, 10]);
});
