import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { execute } from "../../platform/cloud/execution.js";
import { findStack } from "../../platform/cloud/stack.js";
import { S3Store } from "../../platform/s3-store.js";
import { fit } from "../harness/local.js";
import { startMiniStack } from "../harness/ministack.js";
import { freshRepository, shell } from "../harness/projects.js";
import { csv, randomSource } from "../harness/tables.js";

// Every block of the two READMEs runs, in order, in a fresh clone beside the emulator.

function incomes(rows, seed) {
  const random = randomSource(seed);
  const column = (cell) => Array.from({ length: rows }, (_, row) => cell(row));
  const [age, hours] = [column(() => Math.floor(18 + 50 * random())), column(() => Math.floor(60 * random()))];
  const education = column(() => ["Bachelors", "Masters", "None of these"][Math.floor(3 * random())]);
  return csv({
    id: column((row) => (row * 7919) % 101),
    age,
    education,
    hours,
    income: column((row) => (age[row] + 20 * random() > 50 ? "high" : "low")),
  });
}

const TABLE = incomes(56, 1);
const user = {};
const inClone = (...path) => join(user.clone, ...path);
const read = (...path) => readFileSync(inClone(...path), "utf8");

beforeAll(async () => {
  user.emulator = await startMiniStack();
  user.clone = freshRepository();
  for (const [name, table] of Object.entries({ train: TABLE, test: incomes(30, 2), new: incomes(5, 3) }))
    writeFileSync(inClone(`${name}.csv`), table);
});
afterAll(() => user.emulator?.stop());

/** As from the console. */
async function start(text) {
  const stack = await findStack("Fanwood");
  const input = JSON.parse(text.replaceAll("BUCKET", stack.DataBucket));
  await new S3Store().write(`s3://${stack.DataBucket}/train/train.csv`, Buffer.from(TABLE));
  const machine = input.command ? stack.ScoreStateMachineArn : stack.TrainStateMachineArn;
  await execute(machine, "manual", input, { onStart() {}, onCursor() {}, onPoll() {} });
  return new S3Store().list(input.output.replace(/[^/]*$/, ""));
}

const RUNNERS = {
  sh(code) {
    // This test is beside `npm test` in CI, and no one is here to approve a deployment.
    const script = code
      .replace(/^npm test\b.*$/m, () => expect(read(".ci/run")).toMatch(/^npm test$/m) && "")
      .replace(/npx cdk \w+/g, "$& --no-notices --require-approval never");
    return shell(user.clone, script);
  },
  js(code) {
    writeFileSync(inClone("../my-project/snippet.mjs"), code);
    writeFileSync(inClone("../my-project/train.csv"), TABLE);
    return shell(inClone("../my-project"), "node snippet.mjs");
  },
  json: async (code) => (await start(code)).map(({ address }) => `${address}\n`).join(""),
  mermaid: () => "",
};

async function follow(page) {
  let printed = "";
  for (const [, language, code] of read(page).matchAll(/^```(\w*)\n(.*?)^```/gms))
    printed += await RUNNERS[language](code);
  return printed;
}

test("the README's commands and snippets work", async () => {
  const printed = await follow("README.md");
  expect(printed).toMatch(/Scored \d+ held-out rows: RMSE/);
  expect(printed).toMatch(/prediction: '(high|low)'/);
  expect(printed).toMatch(/^s3:.*\/models\/income\/model\.json$/m);
  for (const path of [
    "quick-start/model/report.html",
    "scores.csv",
    "income.onnx",
    "../my-project/node_modules/fanwood",
  ])
    expect(existsSync(inClone(path)), path).toBe(true);
  expect(read("models/income/model.json")).toBe((await fit(TABLE, { label: "income", ignore: ["id"] })).text);
});

test("each example input runs as an execution", async () => {
  const { DataBucket } = await findStack("Fanwood");
  for (const name of readdirSync(inClone("examples/inputs"))) {
    const text = read("examples/inputs", name);
    expect(existsSync(inClone("examples/inputs", JSON.parse(text).$schema))).toBe(true);
    expect(await start(text), name).not.toEqual([]);
    writeFileSync(inClone("examples/inputs", name), text.replaceAll("BUCKET", DataBucket));
  }
});

test("the examples work, and a user's own stack trains to the local bytes", async () => {
  const printed = await follow("examples/README.md");
  expect(printed).toMatch(/held-out accuracy (0\.9|1\.0).*taken for Adelie.*InputError.*"Species"/s);
  expect(printed).toContain("Trained 50 trees");
  expect(read("../analytics/model/model.json")).toBe((await fit(TABLE, { label: "income", trees: 10 })).text);
  await expect(findStack("Analytics")).rejects.toThrow(/holds "Analytics\/Production", "Analytics\/Research"/);
});
