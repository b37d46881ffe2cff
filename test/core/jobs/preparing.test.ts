import { readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { estimate, loadModel, prepare, score } from "../../../index.js";
import { fanwood, fit } from "../../harness/local.js";
import { scratch, scratchFile } from "../../harness/scratch.js";
import { csv, mixedTable, publicData, sparseTable } from "../../harness/tables.js";

async function copy(command, table, options) {
  const [data, output] = [
    table.startsWith("/") ? table : scratchFile(table),
    join(scratch(), options.name ?? "out.csv"),
  ];
  const { name: _name, ...rest } = options;
  const result = await prepare(command, { data, output, ...rest });
  return { result, output, text: readFileSync(output, "utf8") };
}

test("donut's x spans the published range, and saved parameters scale other rows alike", async (context) => {
  const { result, text } = await copy("scale", publicData(context, "donut/donut.csv"), { columns: ["x", "y"] });
  expect(readFileSync(result.parametersOutput, "utf8")).toMatch(
    /^feature,min,max\nx,0.0738831346388906,0.990028728265315\n/,
  );
  const xs = text.trim().split("\n").slice(1).map(Number.parseFloat);
  expect([Math.min(...xs), Math.max(...xs)]).toEqual([0, 1]);
  const applied = await copy("scale", "id,x,y\n007,0.990028728265315,\n", { parameters: result.parametersOutput });
  expect(applied.text).toBe("id,x,y\n007,1,\n");
});

test("2,851 cases among 183,065 controls appear 17 times, and scores return to the true prevalence", async () => {
  const y = Array.from({ length: 2851 + 183_065 }, (_, row) => Number(row < 2851));
  const { result, output } = await copy("resample", csv({ x: y.map((_, row) => row % 2), y }), {
    label: "y",
    positive: "1",
    prevalence: 0.2,
  });
  expect(result).toMatchObject({ copies: 17, outputs: [{ rows: 231_532 }], prevalence: expect.closeTo(0.20933, 5) });
  const { truePrevalence } = result;
  const model = await fit(output, { trees: 1, truePrevalence });
  const [{ probabilities }] = (await loadModel(model.output)).score([{ x: 0 }]);
  expect(probabilities[1]).toBeCloseTo(2851 / y.length, 5);
  const [continued, whole] = [
    await fit(output, { trees: 1, initialModel: model.output }),
    await fit(output, { trees: 2, truePrevalence }),
  ];
  expect([continued.json.baseMargins, continued.json.trees]).toEqual([whole.json.baseMargins, whole.json.trees]);
  await expect(fit(mixedTable(99, { classes: 3 }), { truePrevalence })).rejects.toThrow(/needs two classes/);
});

test("cells that a command does not change keep their digits", async () => {
  const table = 'id,note,y\n007,"a, b",1.50\n12345678901234567890,=1,2.0\n';
  expect((await copy("binarize", table, { label: "y", threshold: 2 })).text).toBe(
    'id,note,y\n007,"a, b",0\n12345678901234567890,=1,1\n',
  );
  expect((await copy("sample", table, { fraction: 1 })).text).toBe(table);
});

test("a label on a step's threshold takes the upper weight, and the header file is extended", async () => {
  const files = scratch({ "steps.txt": "0.5\n20\n1.0\n", "header.txt": "mpg\nmake$\n" });
  const options = { steps: join(files, "steps.txt"), headerFile: join(files, "header.txt"), name: "out.txt" };
  const { text, result } = await copy("weight", "19.9\tford\n20.\tfiat\n", options);
  expect(text).toBe("19.9\tford\t0.5\n20.\tfiat\t1\n");
  expect(readFileSync(result.headerOutput, "utf8")).toBe("mpg\nmake$\nsample_weight\n");
});

test("a stratified split gives each class its share, and every row to one side", () => {
  const [data, output] = [
    scratchFile(csv({ id: [...Array(1000).keys()], y: [...Array(1000).keys()].map((id) => +(id < 50)) })),
    scratch(),
  ];
  expect(fanwood("data", "split", "--stratify", data, "--label", "y", "--output", output).status).toBe(0);
  const [train, held] = ["train.csv", "test.csv"].map((name) =>
    readFileSync(join(output, name), "utf8").trim().split("\n").slice(1),
  );
  expect([
    train.length,
    train.filter((row) => row.endsWith(",1")).length,
    new Set([...train, ...held]).size,
    held.length,
  ]).toEqual([800, 40, 1000, 200]);
});

test("no command overwrites its input, by any name, and a failed one leaves nothing", async () => {
  const data = scratchFile("x,y\n1,2\n3,oops\n");
  const [folder, link] = [dirname(data), join(scratch(), "link.csv")];
  symlinkSync(data, link);
  for (const [input, output] of [
    [data, data],
    [link, data],
    [folder, data],
  ])
    await expect(prepare("sample", { data: input, output, fraction: 1 })).rejects.toThrow(/overwrite/);
  await expect(prepare("binarize", { data, output: join(folder, "b.csv"), label: "y", threshold: 1 })).rejects.toThrow(
    /line 3/,
  );
  expect(readdirSync(folder)).toEqual(["data.csv"]);

  const { output: model } = await fit("x,y\n1,2\n3,4\n", { trees: 1 });
  writeFileSync(join(folder, "more.csv"), "x\n1\n");
  await expect(score({ data: folder, model, output: data })).rejects.toThrow(/holds no scores/);
  for (const _again of [1, 2])
    expect((await score({ data: folder, model, output: join(folder, "s.csv") })).rows).toBe(3);
});

test.each([
  ["weights and bad rows", `${mixedTable(900, { classes: 3 })}1,2\n`, { weight: "w", badRows: "skip", maxBins: 500 }],
  ["numbered classes", sparseTable(900, { classes: 4 }), { label: undefined, task: "classification" }],
  ["sparse rows", sparseTable(900, { classes: 0 }), { label: undefined }],
])("encoded data with %s trains to the table's own bytes", async (_name, table, options) => {
  const [data, output] = [scratchFile(table), scratch()];
  await prepare("encode", { data, output, label: "y", partitions: 3, ...options });
  for (const learning of [
    { trees: 3, rowSample: 0.7 },
    { algorithm: "forest", trees: 3, validationFraction: 0.2 },
  ])
    expect((await fit(output, { label: undefined, ...learning })).text).toBe(
      (await fit(data, { ...options, ...learning })).text,
    );
  expect((await estimate({ data: output })).rows).toBeGreaterThanOrEqual(900);
});

test("dictionaries made alone can be applied, to validation data too, and damage is found", async () => {
  const [data, validation] = [scratchFile(mixedTable(900)), scratchFile(mixedTable(300, { seed: 2 }))];
  const [dictionaries, encoded, held] = [scratch(), scratch(), scratch()];
  await prepare("encode", { data, label: "y", output: dictionaries, dictionariesOnly: true });
  await prepare("encode", { data, output: encoded, dictionaries });
  const { written } = await prepare("encode", { data: validation, output: held, dictionaries });
  const [fromCodes, fromText] = [
    await fit(encoded, { trees: 3, validation: held }),
    await fit(data, { trees: 3, validation }),
  ];
  expect([fromCodes.text, fromCodes.result.history]).toEqual([fromText.text, fromText.result.history]);
  await expect(fit(encoded, { maxBins: 16 })).rejects.toThrow(/maxBins cannot be changed/);
  writeFileSync(written[0], readFileSync(written[0]).fill(7, 100, 110));
  await expect(fit(encoded, { validation: held })).rejects.toThrow(/damaged/);
});
