import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { evaluate } from "../../index.js";
import { fit, scoreText } from "../harness/local.js";
import { askOracle } from "../harness/python.js";
import { scratch, scratchFile } from "../harness/scratch.js";
import { csv, mixedTable, randomSource } from "../harness/tables.js";

const random = randomSource(8);

function table(rows, scoreOf, labelOf) {
  const s = Array.from({ length: rows }, scoreOf);
  return scratchFile(csv({ y: s.map(labelOf), s, w: s.map(() => 10 ** (6 * random() - 3)) }));
}

const coin = (score) => Number(random() < 0.1 + 0.8 * score);
const jobs = [];

beforeAll(async () => {
  const [model, rows] = [
    await fit(mixedTable(800, { classes: 4 }), { trees: 4 }),
    mixedTable(900, { seed: 2, classes: 4 }),
  ];
  const scored = scratchFile((await scoreText(model, rows, { keep: ["y", "w"] })).text);
  const binary = { score: "s", threshold: 0.4 };
  for (const [kind, data, options] of [
    [
      "regression",
      table(
        3000,
        () => 1e6 + random(),
        (score) => score + random(),
      ),
      { score: "s" },
    ],
    ["binary", table(3000, () => Math.round(10 * random()) / 10, coin), binary],
    // More than one range of scores, with a tie that spans many runs.
    ["binary", table(600_000, () => (random() < 0.3 ? 0.5 : Number(random().toFixed(6))), coin), binary],
    ["many", scored, { score: "prediction" }],
    ["many", scored, { model: model.output, data: scratchFile(rows) }],
  ])
    for (const weighted of [false, true]) jobs.push({ kind, data, weighted, options });
  for (const [at, figures] of askOracle("metrics.py", jobs).entries()) jobs[at].theirs = figures;
});

function near(value) {
  if (typeof value === "number")
    return expect.toSatisfy((ours) => Math.abs(ours - value) <= 1e-9 * Math.max(1, Math.abs(value)));
  return Array.isArray(value)
    ? value.map(near)
    : Object.fromEntries(Object.entries(value).map(([key, each]) => [key, near(each)]));
}

test.each([...Array(10).keys()])(
  "case %i agrees with scikit-learn to 1e-9, and with itself under any partitioning",
  async (at) => {
    const { data, weighted, options, theirs } = jobs[at];
    const run = async (partitions) => {
      const output = scratch();
      const result = await evaluate({
        data,
        label: "y",
        weight: weighted ? "w" : undefined,
        partitions,
        output,
        ...options,
      });
      const points = (name) =>
        readFileSync(join(output, name), "utf8")
          .trim()
          .split("\n")
          .slice(1)
          .map((line) => line.split(",").map(Number));
      const curves = result.auc && { roc: points("roc.csv").slice(1), precisionRecall: points("precision-recall.csv") };
      return { ...result, ...curves, seconds: 0, stages: 0, output: "", sample: points("sample.csv") };
    };
    const whole = await run(1);
    expect(whole).toMatchObject(near(theirs));
    expect(await run(11)).toEqual(whole);
  },
);
