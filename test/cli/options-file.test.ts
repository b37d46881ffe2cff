import { readFileSync } from "node:fs";
import { join } from "node:path";
import Ajv from "ajv";
import { expect, test } from "vitest";
import { fanwood, fit, PLAIN } from "../harness/local.js";
import { scratch, scratchFile } from "../harness/scratch.js";
import { D } from "../harness/tables.js";

test("options come from a file as Windows saves it, and flags override them", async () => {
  const [data, output] = [scratchFile(D), scratch()];
  const job = { $schema: "train.json", data: "elsewhere.csv", label: "y", output, ...PLAIN, trees: 9 };
  const file = scratchFile(`\uFEFF${JSON.stringify(job)}\r\n`, "job.json");
  expect(fanwood("train", data, "--options", file, "--trees", "2").status).toBe(0);
  expect(readFileSync(join(output, "model.json"), "utf8")).toBe((await fit(D, { ...PLAIN, trees: 2 })).text);

  const scoring = scratchFile(JSON.stringify({ command: "score", data, model: output, output }), "job.json");
  expect(fanwood("score", "--options", scoring).stdout).toContain("Scored 4 rows");
  expect(fanwood("evaluate", "--options", scoring).stderr).toMatch(/those of "score", not of evaluate/);
});

test.each([
  ['{"data": "a",}', /job.json is not valid JSON/],
  ["[]", /must hold one JSON object/],
  ['{"maxDept": 3}', /Unknown option "maxDept".*maxDepth/],
  ['{"output": "a"}', /data \(DATA\) is required/],
])("the options file %s is refused with its cause", (text, message) => {
  const { status, stderr } = fanwood("train", "--options", scratchFile(text, "job.json"));
  expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
});

test("an editor's JSON Schema accepts the example inputs, and finds what is wrong in others", () => {
  const json = (path) => JSON.parse(readFileSync(path, "utf8"));
  for (const name of ["1-split", "2-boosting", "3-forest", "4-score", "5-evaluate"]) {
    const input = json(`examples/inputs/${name}.json`);
    const isValid = new Ajv().compile(json(join("examples/inputs", input.$schema)));
    const changes = [{}, { thread: 2 }, { threads: 0 }, { command: "sample" }];
    expect(changes.map((change) => isValid({ ...input, ...change }))).toEqual([true, false, false, false]);
  }
});
