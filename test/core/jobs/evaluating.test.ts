import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { evaluate } from "../../../index.js";
import { fanwood, fit } from "../../harness/local.js";
import { scratch, scratchFile } from "../../harness/scratch.js";
import { mixedTable } from "../../harness/tables.js";

const figuresOf = (rows, options) =>
  evaluate({ data: scratchFile(`s,y\n${rows.replaceAll(" ", "\n")}\n`), score: "s", label: "y", ...options });

test("AUC is of all rows and not a mean over partitions, and ties count half", async () => {
  expect((await figuresOf(".1,0 .2,1 .3,0 .4,1", { partitions: 2 })).auc).toBe(0.75);
  expect((await figuresOf(".3,0 .3,1 .3,0 .3,1", { partitions: 2 })).auc).toBe(0.5);
  expect((await figuresOf(".1,0 .2,1 .3,0 .4,1", { positive: "0" })).auc).toBe(0.25);
});

test("an undefined figure is null, with its reason", async () => {
  expect(await figuresOf(".1,1 .2,1")).toMatchObject({
    ...{ auc: null, precision: null, recall: 0 },
    reasons: { auc: "All rows are of one class.", precision: 'No row is predicted to be "1".' },
  });
  expect(await figuresOf("-3,0 4,1")).toMatchObject({
    auc: 1,
    logLoss: null,
    reasons: { logLoss: expect.stringMatching(/not probabilities/) },
  });
  expect(await figuresOf("1,5 2,5", { task: "regression" })).toMatchObject({ r2: null, mae: 3.5 });
});

test("a bad row names its line and leaves nothing behind, or is skipped and reported", async () => {
  const output = join(scratch(), "out");
  await expect(figuresOf(".1,0 ,1 .3,1", { output })).rejects.toThrow(/line 3.*score is missing/);
  expect(existsSync(output)).toBe(false);
  expect(await figuresOf(".1,0 ,1 .3,1", { badRows: "skip" })).toMatchObject({ rows: 2, skippedRows: { count: 1 } });
});

test("--json prints one flat object, and the model's own report is not replaced", async () => {
  const [data, model] = [scratchFile(mixedTable(400)), await fit(mixedTable(400), { trees: 3 })];
  const figures = JSON.parse(fanwood("evaluate", data, "--model", model.output, "--json").stdout);
  expect(figures.logLoss).toBeCloseTo(model.result.trainingLoss, 12);
  expect(fanwood("evaluate", data, "--model", model.output, "--output", model.output)).toMatchObject({ status: 2 });
});

test.each([
  ["the best round's", { earlyStopping: 3, learningRate: 0.9 }],
  ["a forest's", { algorithm: "forest", trees: 10 }],
])("training's report has %s figures on the validation rows", async (_name, options) => {
  const validation = scratchFile(mixedTable(700, { seed: 2 }));
  const { output, result } = await fit(mixedTable(900), { validation, report: true, partitions: 3, ...options });
  expect(result.rounds < result.history.length).toBe("earlyStopping" in options);
  const { auc } = await evaluate({ data: validation, model: output });
  expect(readFileSync(join(output, "report.html"), "utf8")).toContain(
    `<dt>AUC</dt><dd>${Number(auc.toPrecision(4))}</dd><dd>all 700 validation rows`,
  );
  await fit(mixedTable(100), { trees: 1, output, report: false });
  expect(existsSync(join(output, "report.html"))).toBe(false);
});
