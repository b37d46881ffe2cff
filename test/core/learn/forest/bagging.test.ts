import { expect, test } from "vitest";
import { Model } from "../../../../index.js";
import { fit, scoreText } from "../../../harness/local.js";
import { csv, D, mixedTable, publicData, randomSource } from "../../../harness/tables.js";

const FOREST = { algorithm: "forest", threads: 1 };
const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;

test.each([
  [{}, 1 - Math.exp(-1), 1],
  [{ rowSample: 0.5 }, 1 - Math.exp(-0.5), 0.5],
  [{ rowSample: 0.5, replacement: false }, 0.5, 0.5],
  [{ replacement: false }, 1, 1],
])("with %j a bag has %f of the rows and %f of their weight", async (options, distinct, drawn) => {
  const { json } = await fit(mixedTable(2000), { ...FOREST, trees: 20, maxDepth: 1, ...options });
  const roots = json.trees.map(({ nodes }) => nodes[0]);
  expect(Math.abs(mean(roots.map(({ rows }) => rows)) / 2000 - distinct)).toBeLessThan(0.015);
  expect(Math.abs(mean(roots.map(({ hessian }) => hessian)) / 2000 - drawn)).toBeLessThan(0.015);
  expect(new Set(roots.map(({ rows }) => rows)).size > 10).toBe(distinct < 1);
});

test.each([
  ["classification", {}, 4],
  ["regression", {}, 6],
  ["regression", { nodeFeatures: 10 }, 10],
  ["regression", { nodeFeatureSample: 0.125 }, 2],
])("%s with %j draws %i of 16 features for a node", async (task, options, drawn) => {
  const random = randomSource(1);
  const column = () => Array.from({ length: 60 }, () => Math.floor(4 * random()));
  const y = column().map((value) => value % 2);
  const table = csv({ ...Object.fromEntries(Array.from({ length: 15 }, (_, at) => [`f${at}`, column()])), key: y, y });
  const { json } = await fit(table, { ...FOREST, task, trees: 1200, maxDepth: 1, ...options });
  expect(Math.round(16 * mean(json.trees.map(({ nodes }) => Number(nodes[0].feature === "key"))))).toBe(drawn);
});

test("the out-of-bag loss is that of each row's trees that did not draw it", async () => {
  // Every label is different, so a fully grown tree predicts a row's own exactly if it drew the row.
  const rows = Array.from({ length: 120 }, (_, x) => ({ x, y: (x * 37) % 121 }));
  const table = csv({ x: rows.map(({ x }) => x), y: rows.map(({ y }) => y) });
  const { json, result } = await fit(table, { ...FOREST, trees: 6, minSplitRows: 2, partitions: 3, treeBatch: 4 });
  const byTree = json.trees.map((tree) =>
    new Model({ ...json, trees: [tree] }).score(rows).map(({ prediction }) => prediction),
  );
  const expected = byTree.map((_, last) => {
    const votes = rows.map(({ y }, row) =>
      byTree
        .slice(0, last + 1)
        .map((scores) => scores[row] - y)
        .filter((error) => error !== 0),
    );
    return Math.sqrt(mean(votes.filter(({ length }) => length > 0).map((errors) => mean(errors) ** 2)));
  });
  expect(result.history.map(({ outOfBagLoss }) => outOfBagLoss.toFixed(9))).toEqual(
    expected.map((loss) => loss.toFixed(9)),
  );
  expect(result).toMatchObject({
    trainingLoss: null,
    metric: "rmse",
    nodes: json.trees.flatMap(({ nodes }) => nodes).length,
  });
});

test("validation figures are those of the scores, as the forest grows and at its end", async () => {
  const [table, validation] = [mixedTable(500), mixedTable(200, { seed: 2 })];
  const events = [];
  const options = {
    ...FOREST,
    validation,
    metrics: ["logLoss", "accuracy", "auc"],
    minLeafRows: 3,
    subtreeRows: 100,
    treeBatch: 2,
  };
  const model = await fit(table, { ...options, trees: 7 }, { onProgress: (event) => events.push(event) });
  const errorOf = ({ rows }) => mean(rows.map(([label, prediction]) => Number(label !== prediction)));
  const early = await scoreText(await fit(table, { ...options, trees: 3 }), validation, { keep: ["y"] });
  expect(model.result.history[2].validationLoss).toBeCloseTo(errorOf(early), 12);

  const scores = await scoreText(model, validation, { keep: ["y"] });
  const { logLoss, accuracy, auc } = model.result.metrics;
  const [negatives, positives] = ["k0", "k1"].map((name) =>
    scores.rows.filter(([label]) => label === name).map((row) => Number(row[3])),
  );
  expect(scores.rows.every((row) => Math.abs(Number(row[2]) + Number(row[3]) - 1) < 1e-12)).toBe(true);
  expect(accuracy.validation).toBeCloseTo(1 - errorOf(scores), 12);
  expect(logLoss.validation).toBeCloseTo(
    mean(scores.rows.map((row) => -Math.log(Math.max(1e-15, row[2 + Number(row[0][1])])))),
    9,
  );
  expect(auc.validation).toBeCloseTo(
    mean(positives.flatMap((p) => negatives.map((n) => (1 + Math.sign(p - n)) / 2))),
    3,
  );
  expect(auc.outOfBag).toBeGreaterThan(0.5);
  expect(events.filter(({ type }) => type === "round").map(({ round, nodes }) => [round, nodes])).toEqual(
    model.result.history.map(({ round, nodes }) => [round, nodes]),
  );
  expect(events.some(({ type, nodes }) => type === "level" && nodes > 0)).toBe(true);
});

test("a tree that draws no row predicts as the whole table does", async () => {
  const options = { ...FOREST, trees: 3, rowSample: 1e-9 };
  expect(await (await fit(D, { ...options, task: "regression" })).predict([{ x: 1 }])).toEqual([5]);
  const { json } = await fit(csv({ x: [1, 2, 3, 4], y: ["a", "b", "b", "b"] }), { ...options, subtreeRows: 0 });
  expect(json.trees[0].nodes).toEqual([{ value: [0.25, 0.75], rows: 0, hessian: 0 }]);
});

test.for([
  ["adult", "income", "test.csv.gz", 0.1506],
  ["california-housing", "median_house_value", "test.csv.gz", 49554],
  ["letter", "letter", "test.csv", 0.0415],
])("on %s the defaults are within 4% of scikit-learn's published error", async ([name, label, held, peer], context) => {
  const [data, validation] = ["train.csv.gz", held].map((file) => publicData(context, `${name}/${file}`));
  expect((await fit(data, { algorithm: "forest", label, validation })).result.validationLoss / peer).toBeLessThan(1.04);
});
