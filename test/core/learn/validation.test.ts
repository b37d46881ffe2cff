import { expect, test } from "vitest";
import { advanceSchedule, startSchedule } from "../../../core/learn/schedule.js";
import { fanwood, fit, PLAIN, scoreText } from "../../harness/local.js";
import { scratch } from "../../harness/scratch.js";
import { D, mixedTable, publicData } from "../../harness/tables.js";

test("early stopping keeps the best round's model, also after saving", async () => {
  const options = { ...PLAIN, trees: 50, learningRate: 0.5, validation: "x,y\n1,2.5\n4,7.5\n", earlyStopping: 2 };
  const { json, result, predict } = await fit(D, options);
  expect(json.trees).toHaveLength(1);
  expect(await predict([{ x: 1 }, { x: 4 }])).toEqual([2.5, 7.5]);
  expect(result).toMatchObject({ rounds: 1, bestRound: 1, stoppedEarly: true, validationLoss: 0 });
  expect(result.history.map(({ validationLoss }) => validationLoss)).toEqual([0, 1.25, 1.875]);
  expect((await fit(D, { ...options, keepBest: false })).json.trees).toHaveLength(3);
});

test("the rate decays after each plateau, and the one after the last decay stops training", async () => {
  const settings = {
    learningRate: 1,
    monitor: "loss",
    plateauPatience: 2,
    plateauThreshold: 0.1,
    plateauFactor: 0.5,
    plateauDecays: 2,
  };
  let schedule = startSchedule(settings);
  const rates = [5, 4.95, 4.91, 4, 4, 4, 4, 3.99].map((loss, at) => {
    schedule = advanceSchedule(schedule, settings, at + 1, loss);
    return schedule.stopped ? "stop" : schedule.learningRate;
  });
  expect(rates).toEqual([1, 1, 0.5, 0.5, 0.5, 0.25, 0.25, "stop"]);
  expect(schedule.best.rounds).toBe(8);

  const options = {
    ...PLAIN,
    trees: 50,
    learningRate: 0.5,
    validation: "x,y\n1,2.5\n",
    plateauPatience: 1,
    plateauFactor: 0.5,
    plateauDecays: 1,
    keepBest: false,
  };
  const { json, result } = await fit(D, options);
  expect(result.history.map(({ learningRate }) => learningRate)).toEqual([0.5, 0.5, 0.25]);
  expect(json.trees.map(({ nodes }) => nodes[2].value)).toEqual([2.5, 1.25, 0.3125]);
});

test("AUC is over the whole set, with ties as halves", async () => {
  const training = `x,y\n${[1, 2, 3, 4].flatMap((x) => Array.from({ length: 5 }, (_, row) => `${x},${Number(row < x)}\n`)).join("")}`;
  const auc = async (validation) =>
    (await fit(training, { ...PLAIN, task: "auto", metrics: ["auc"], validation, partitions: 2 })).result.metrics.auc
      .validation;
  expect(await auc("x,y\n1,0\n2,1\n3,0\n4,1\n")).toBe(0.75);
  expect(await auc("x,y\n2,0\n2,1\n2,0\n2,1\n")).toBe(0.5);
  expect(await auc("x,y\n1,1\n2,1\n")).toBeNull();
});

test("weighted AUC from the buckets is the exact one to four digits, and error is that of the scores", async () => {
  const validation = mixedTable(900, { seed: 2 });
  const model = await fit(mixedTable(900), {
    trees: 10,
    weight: "w",
    validation,
    metrics: ["auc", "error"],
    monitor: "auc",
  });
  const { rows } = await scoreText(model, validation, { keep: ["w", "y"] });
  const weightOf = (some) => some.reduce((sum, [w]) => sum + Number(w), 0);
  const [negatives, positives] = ["k0", "k1"].map((label) => rows.filter(([, y]) => y === label));
  const area = positives.reduce(
    (sum, [w, , , , p]) =>
      sum + w * negatives.reduce((below, other) => below + (other[0] * (1 + Math.sign(p - other[4]))) / 2, 0),
    0,
  );
  expect(model.result.metrics.auc.validation).toBeCloseTo(area / (weightOf(negatives) * weightOf(positives)), 4);
  expect(model.result.metrics.error.validation).toBeCloseTo(
    weightOf(rows.filter(([, y, predicted]) => y !== predicted)) / weightOf(rows),
    12,
  );
  const aucs = model.result.history.map(({ metrics }) => metrics.auc.validation);
  expect(model.result.bestRound).toBe(1 + aucs.indexOf(Math.max(...aucs)));
});

test("a held-out fraction takes no part in the trees or the base", async () => {
  const rows = Array.from({ length: 400 }, (_, row) => `${row % 2},${row * row}`);
  const { json, result } = await fit(`x,y\n${rows.join("\n")}`, {
    ...PLAIN,
    validationFraction: 0.25,
    partitions: 3,
    threads: 1,
  });
  expect(Math.abs(result.validationRows - 100)).toBeLessThan(30);
  expect([json.trees[0].nodes[0].rows, result.rows]).toEqual(Array(2).fill(400 - result.validationRows));
  const [, left, right] = json.trees[0].nodes;
  expect(left.value * left.rows + right.value * right.rows).toBeCloseTo(0, 5);
  expect(result.validationLoss).toBeGreaterThan(1e4);
});

test("Angel's example runs on agaricus", (context) => {
  const flags =
    "--trees 10 --learning-rate 0.05 --row-sample 0.8 --feature-sample 0.8 --metrics logLoss,error,auc --json".split(
      " ",
    );
  const [data, validation] = ["train.gz", "test"].map((part) => publicData(context, `agaricus/agaricus.txt.${part}`));
  const { stdout, stderr } = fanwood("train", data, "--validation", validation, "--output", scratch(), ...flags);
  expect(stderr).toMatch(/Round 10\/10 +logLoss: .* error: .* auc: training [\d.]+ +validation [\d.]+/);
  const { logLoss, error, auc } = JSON.parse(stdout).metrics;
  console.info(`agaricus: log-loss ${logLoss.validation}, error ${error.validation}, AUC ${auc.validation}`);
  expect([logLoss.validation < Math.LN2 / 1.5, error.validation < 0.02, auc.validation > 0.99]).toEqual([
    true,
    true,
    true,
  ]);
});
