import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { exportModel, loadModel } from "../../index.js";
import { fit } from "../harness/local.js";
import { askOracle } from "../harness/python.js";
import { csv, randomSource } from "../harness/tables.js";

const random = randomSource(5);

function rowsOf(count, towns) {
  return Array.from({ length: count }, () => {
    const [a, gap, town] = [Number((4 * random() - 2).toFixed(2)), random(), Math.floor(towns * random() ** 2)];
    const colour = ["red", "sea green", "blue", null][Math.floor(4 * random())];
    const signal = a + (gap < 0.2 ? 2 : 0) + (town % 3) + (colour?.length ?? 5) / 3 + random() + 2;
    return {
      a: random() < 0.1 ? null : a,
      gap: gap < 0.2 ? null : 1,
      b: Math.exp(9 * gap),
      colour,
      town: `t${town}`,
      signal,
    };
  });
}

const [TRAINING, ROWS] = [rowsOf(4000, 300), rowsOf(150, 400)];
const LABELS = {
  number: (signal) => signal,
  share: (signal) => signal / 13,
  two: (signal) => (signal > 5 ? "yes" : "no"),
  many: (signal) => `k${Math.floor(signal / 1.5) % 3}`,
};
const CASES = {
  ...Object.fromEntries(
    ["squared", "absolute", "huber", "quantile", "poisson", "gamma", "tweedie"].map((objective) => [
      objective,
      ["number", { objective }],
    ]),
  ),
  "logistic regression": ["share", { objective: "logistic", task: "regression" }],
  binary: ["two", { trees: 30, minLeafRows: 4, truePrevalence: 0.1 }],
  "many classes": ["many", {}],
  "vector leaves": ["many", { multiclass: "diagonal" }],
  "trees without a split": ["two", { minGain: 1e9 }],
  "a regression forest in parts": ["number", { algorithm: "forest", trees: 12, minSplitRows: 2 }],
  "a forest of two classes": ["two", { algorithm: "forest" }],
  "a forest of many classes": ["many", { algorithm: "forest" }],
  "a single tree": ["many", { algorithm: "tree", trees: 1 }],
  "only categories": ["two", { ignore: ["a", "b", "gap"] }],
  "only numbers": ["two", { ignore: ["colour", "town"] }],
};
const results = {};

beforeAll(async () => {
  const jobs = [];
  for (const [name, [label, options]] of Object.entries(CASES)) {
    const columns = Object.fromEntries(
      ["a", "gap", "b", "colour", "town"].map((key) => [key, TRAINING.map((row) => row[key])]),
    );
    const { output, json } = await fit(csv({ ...columns, y: TRAINING.map(({ signal }) => LABELS[label](signal)) }), {
      trees: 5,
      ...options,
    });
    const job = { rows: ROWS, xgboost: join(output, "xgboost.json"), onnx: join(output, "model.onnx") };
    for (const format of ["xgboost", "onnx"])
      expect((await exportModel({ model: output, format, output: job[format] })).warnings).toEqual([]);
    expect(json.parts !== undefined).toBe(name.endsWith("in parts"));
    results[name] = { json, ours: (await loadModel(output)).score(ROWS, { margins: true, contributions: true }) };
    jobs.push(job);
  }
  for (const [at, answer] of askOracle("exports.py", jobs).entries()) Object.assign(Object.values(results)[at], answer);
});

function largestGap(ours, theirs) {
  expect(ours.flat(2)).toHaveLength(theirs.flat(2).length);
  const others = theirs.flat(2);
  return Math.max(...ours.flat(2).map((value, at) => Math.abs(value - others[at]) / Math.max(1, Math.abs(value))));
}

const scoresOf = ({ prediction, probabilities }) => (probabilities ? Object.values(probabilities) : [prediction]);

describe.each(Object.keys(CASES))("%s", (name) => {
  test("XGBoost gives our scores, margins and contributions, to float32 rounding", () => {
    const { ours, xgboost, json } = results[name];
    const own = (byOutput) => (json.classes?.length === 2 ? byOutput.slice(-1) : byOutput);
    const explained = ({ contributions, baselines }) =>
      contributions.map((each, output) => [...json.features.map((feature) => each[feature.name]), baselines[output]]);
    expect(
      largestGap(
        ours.map((row) => own(scoresOf(row))),
        xgboost.scores,
      ),
    ).toBeLessThan(2e-6);
    expect(
      largestGap(
        ours.map((row) => own(row.margins)),
        xgboost.margins,
      ),
    ).toBeLessThan(2e-6);
    expect(
      largestGap(
        ours.map((row) => own(explained(row))),
        xgboost.contributions,
      ),
    ).toBeLessThan(1e-5);
    const sums = ours.map((row) => explained(row).map((parts) => parts.reduce((sum, part) => sum + part)));
    expect(
      largestGap(
        sums,
        ours.map((row) => row.margins),
      ),
    ).toBeLessThan(1e-12);
  });

  test("onnxruntime gives our scores", () => {
    const { ours, onnx, json } = results[name];
    expect(
      largestGap(
        ours.map((row) => row.margins),
        onnx.margins,
      ),
    ).toBeLessThan(1e-12);
    expect(largestGap(ours.map(scoresOf), onnx.probabilities ?? onnx.prediction)).toBeLessThan(1e-12);
    // Votes can tie, and rounding then decides.
    if (json.classes && json.algorithm !== "forest")
      expect(onnx.prediction).toEqual(ours.map(({ prediction }) => prediction));
  });
});
