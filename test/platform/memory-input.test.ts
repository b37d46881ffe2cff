import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { estimate, evaluate, InputError, loadModel, prepare, score, train } from "../../index.js";
import { fit, scoreText } from "../harness/local.js";
import { scratch, scratchFile } from "../harness/scratch.js";
import { csv, randomSource } from "../harness/tables.js";

const random = randomSource(3);
const ROWS = Array.from({ length: 400 }, (_, at) => {
  const [x, day] = [random() * 1e-7, new Date(Date.UTC(2024, 0, 1 + (at % 90), at % 24))];
  const row = {
    x: at % 11 ? x : [null, undefined, Number.NaN][at % 3],
    day,
    odd: at % 2 === 1,
    big: BigInt(at % 7),
    mixed: at % 13 ? at % 5 : "?",
  };
  return {
    ...row,
    ...(at % 17 > 0 && { town: `t${at % 6}` }),
    y: x * 4e7 + (at % 6) + (at % 90) / 30 + (at % 2) > 6 ? "yes" : "no",
  };
});
const COLUMNS = Object.fromEntries(Object.keys(ROWS[1]).map((name) => [name, ROWS.map((row) => row[name])]));
const TEXT = csv({ ...COLUMNS, day: COLUMNS.day.map((day) => day.toISOString()) });
const OPTIONS = { label: "y", trees: 6, minLeafRows: 3, report: false };

afterEach(() => vi.unstubAllEnvs());

test.each([
  ["rows", ROWS],
  ["columns", { ...COLUMNS, x: Float64Array.from(COLUMNS.x, (x) => x ?? Number.NaN) }],
])("%s in memory give the file's model, scores and figures, and leave nothing behind", async (_form, data) => {
  const [expected, output, temporary] = [await fit(TEXT, { ...OPTIONS, validation: TEXT }), scratch(), scratch()];
  vi.stubEnv("TMPDIR", temporary);
  const result = await train({ ...OPTIONS, data, validation: data, output });
  expect(readFileSync(join(output, "model.json"), "utf8")).toBe(expected.text);
  expect(result.history).toEqual(expected.result.history);
  expect(JSON.stringify(result)).not.toContain(temporary);
  const scored = await score({ data, model: output, output: join(output, "scores.csv") });
  expect(readFileSync(scored.output, "utf8")).toBe((await scoreText(expected, TEXT)).text);
  expect((await evaluate({ data, model: output })).auc).toBe(
    (await evaluate({ data: scratchFile(TEXT), model: output })).auc,
  );
  expect((await estimate({ data, label: "y" })).rows).toBe(400);
  expect(readdirSync(temporary)).toEqual([]);
});

test("a table in memory is split into Parquet files", async () => {
  const output = scratch();
  const { outputs } = await prepare("split", { data: ROWS, output });
  expect(readdirSync(output)).toEqual(["test.parquet", "train.parquet"]);
  expect((await fit(outputs[0].output, OPTIONS)).result.rows).toBe(outputs[0].rows);
});

test("jobs on the same rows may run at once, and one that is stopped resumes", async () => {
  const [stop, outputs, rounds] = [new AbortController(), [scratch(), scratch()], []];
  const reason = new Error("Enough");
  const stopping = { signal: stop.signal, onProgress: ({ round }) => round === 3 && stop.abort(reason) };
  const [stopped, whole] = await Promise.allSettled(
    outputs.map((output, at) => train({ ...OPTIONS, data: ROWS, output }, at === 0 ? stopping : {})),
  );
  expect(stopped.reason).toBe(reason);
  const resumed = await train(
    { ...OPTIONS, data: ROWS, output: outputs[0] },
    { onProgress: ({ round }) => round && rounds.push(round) },
  );
  expect(resumed.modelHash).toBe(whole.value.modelHash);
  expect(rounds).toEqual([4, 5, 6]);
});

test.each([
  [[], /data is a table without rows/],
  [{}, /data is a table without rows/],
  [[{ x: 1, y: 1 }, null], /data\[1\] is not an object/],
  [{ x: [1, 2], y: [1] }, /Column "y" of data has 1 cells, and "x" 2/],
  [{ x: 1 }, /Column "x" of data is not an array/],
  [
    [
      { x: 1, y: 1 },
      { x: [2], y: 2 },
    ],
    /data\[1\], column "x": it holds a list or an object/,
  ],
  [[{ x: 1, y: 1 }, { x: 2, y: 2 }, { x: 3 }], /^data\[2\], column "y"/],
])("%j is refused with its cause", async (data, message) => {
  const refusal = train({ data, label: "y", output: scratch() });
  await expect(refusal).rejects.toThrow(InputError);
  await expect(refusal).rejects.toThrow(message);
});

test("an ignored column may hold anything, and a feature may not", async () => {
  const output = scratch();
  const data = ROWS.map((row) => ({ ...row, tags: ["a"] }));
  await train({ ...OPTIONS, data, ignore: ["tags"], output });
  expect((await evaluate({ data, model: output })).rows).toBe(400);
  const model = await loadModel(output);
  expect(model.features.map(({ name }) => name)).toEqual(["big", "day", "mixed", "odd", "town", "x"]);
  expect(() => model.score([{ ...ROWS[1], town: { name: "t1" } }])).toThrow(
    /column "town": it holds a list or an object/,
  );
});
