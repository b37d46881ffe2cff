import { expect, test } from "vitest";
import { loadModel } from "../../../index.js";
import { fit, leavesOf, PLAIN, scoreText } from "../../harness/local.js";
import { csv, D, mixedTable, randomSource } from "../../harness/tables.js";

const xs = (...values) => values.map((x) => ({ x }));

test("more partitions than rows give the one-partition model", async () => {
  const one = await fit(D, { ...PLAIN, partitions: 1 });
  expect(await one.predict(xs(1, 2, 3, 4))).toEqual([0, 0, 10, 10]);
  expect((await fit(D, { ...PLAIN, partitions: 8 })).text).toBe(one.text);
});

test("a class that only one partition holds still gets its probability", async () => {
  const data = csv({ x: [1, 2, 3, 4, 5, 6], y: [0, 0, 1, 1, 2, 2] });
  const [three, one] = await Promise.all(
    [3, 1].map((partitions) => fit(data, { ...PLAIN, task: "classification", partitions })),
  );
  expect(three.result.partitions).toBe(3);
  expect(three.text).toBe(one.text);
  const { header, predictions } = await scoreText(three, data);
  expect(header).toEqual(["prediction", "probability_0", "probability_1", "probability_2"]);
  expect(predictions).toEqual([0, 0, 1, 1, 2, 2]);
});

test("a worker with no rows in a node adds nothing to it", async () => {
  const x = [1, 2, 3, 4, 5, 6, 7, 8];
  const { json, predict } = await fit(csv({ x, y: x }), { ...PLAIN, maxDepth: 2, trees: 3, partitions: 2, threads: 2 });
  expect(leavesOf(json.trees[0]).map(({ value }) => value + json.baseMargins[0])).toEqual([1.5, 3.5, 5.5, 7.5]);
  const alone = await fit(csv({ x, y: x }), { ...PLAIN, maxDepth: 2, trees: 3, partitions: 1 });
  expect(await predict(xs(...x))).toEqual(await alone.predict(xs(...x)));
});

test("the validation loss is over its rows, not a mean over partitions", async () => {
  expect((await fit(D, { ...PLAIN, partitions: 4, validation: "x,y\n4,7\n" })).result.validationLoss).toBe(3);
});

test("each round's validation loss is that of scoring with so many trees", async () => {
  const [data, validation] = [mixedTable(400, { classes: 0 }), mixedTable(90, { classes: 0, seed: 2 })];
  const rounds = [];
  const onProgress = (progress) => progress.type === "round" && rounds.push(progress.validationLoss);
  const { result } = await fit(data, { trees: 3, validation, rowSample: 0.5 }, { onProgress });
  expect(result.history.map((entry) => entry.validationLoss)).toEqual(rounds);
  for (const trees of [1, 2, 3]) {
    const { rows } = await scoreText(await fit(data, { trees, rowSample: 0.5 }), validation, { keep: ["y"] });
    expect(rounds[trees - 1]).toBeCloseTo(
      Math.sqrt(rows.reduce((sum, [y, score]) => sum + (y - score) ** 2, 0) / 90),
      12,
    );
  }
});

test("missing values learn their side, and zero is not missing", async () => {
  const model = await fit("x,y\n0,0\n1,10\n,10\n", PLAIN);
  expect((await scoreText(model, 'x\n0\n""\n\n1\n')).predictions).toEqual(
    [0, 10, 10, 10].map((y) => expect.closeTo(y, 12)),
  );
});

test("a split between present and missing survives JSON", async () => {
  const model = await fit("x,y\n1,0\n2,0\n,10\n,10\n", PLAIN);
  expect(await model.predict(xs(1, 1e30, Number.POSITIVE_INFINITY, null))).toEqual([0, 0, 0, 10]);
});

test("values that are one float32 stay apart", async () => {
  const x = [1700000000, 1700000001, 1700000002, 1700000003];
  expect(await (await fit(csv({ x, y: [0, 0, 10, 10] }), PLAIN)).predict(xs(...x))).toEqual([0, 0, 10, 10]);
});

test("a reloaded model sends the cut itself right, and the double below it left", async () => {
  const model = await fit("x,y\n0.670,0\n0.671,10\n", PLAIN);
  const { cut } = model.json.trees[0].nodes[0];
  const values = [0.67, cut - 2 ** -53, cut, cut + 2 ** -53, 0.671];
  expect(await model.predict(xs(...values))).toEqual([0, 0, 10, 10, 10]);
  expect((await scoreText(model, csv({ x: values }))).predictions).toEqual([0, 0, 10, 10, 10]);
});

test("a constant feature gives one leaf", async () => {
  const model = await fit("x,y\n7,1\n7,2\n7,3\n", PLAIN);
  expect(model.json.trees[0].nodes).toHaveLength(1);
  expect(await model.predict(xs(7))).toEqual([2]);
  const classes = await fit("x,y\n7,0\n7,0\n7,1\n7,2\n", { ...PLAIN, task: "classification" });
  const { probabilities } = (await loadModel(classes.output)).score(xs(7))[0];
  expect(Object.values(probabilities)).toEqual([0.5, 0.25, 0.25].map((p) => expect.closeTo(p, 12)));
});

test("rows without weight count for nothing", async () => {
  const model = await fit("x,w,y\n1,0,0\n2,0,0\n3,1,10\n4,1,10\n", { ...PLAIN, weight: "w" });
  expect(model.json.trees[0].nodes).toHaveLength(1);
  expect(await model.predict(xs(1))).toEqual([10]);
});

test("a separable set keeps finite leaves for 500 logistic rounds", async () => {
  const model = await fit(D, { ...PLAIN, task: "classification", trees: 500 });
  expect(model.json.trees.flatMap(leavesOf).every(({ value }) => Number.isFinite(value))).toBe(true);
  expect(await model.predict(xs(1, 4))).toEqual(["0", "10"]);
});

test("a tree may be 39 levels deep", async () => {
  const order = [...Array(40).keys()];
  const identity = Object.fromEntries(
    order.map((column) => [`c${column}`, order.map((row) => Number(row === column))]),
  );
  const model = await fit(csv({ ...identity, y: order }), { ...PLAIN, maxDepth: 100 });
  expect(model.json.trees[0].nodes).toHaveLength(79);
  expect((await scoreText(model, csv(identity))).predictions).toEqual(order.map((y) => expect.closeTo(y, 9)));
});

test("categories split into sets, and an unseen one scores as missing whatever its spelling", async () => {
  const model = await fit("x,y\na,0\nb,10\nc,0\nd,10\n,10\n", { ...PLAIN, maxDepth: 1 });
  expect(model.json.trees[0].nodes[0].categories).toEqual(["a", "c"]);
  const { predictions, result } = await scoreText(model, "x\nc\nAAA\nzzz\nNA\n");
  expect(predictions).toEqual([0, 10, 10, 10]);
  expect(result.unseenCategories).toEqual({ x: 2 });
});

test("numbers named in `categorical` are split as sets", async () => {
  const model = await fit("x,y\n1,0\n2,10\n3.0,0\n", { ...PLAIN, maxDepth: 1, categorical: ["x"] });
  expect(await model.predict(xs(1, 2, 3))).toEqual([0, 10, 0].map((y) => expect.closeTo(y, 12)));
});

test("a column of rare, meaningless categories costs little held-out loss", async () => {
  const noisy = (seed) => {
    const random = randomSource(seed);
    const x = Array.from({ length: 4000 }, random);
    return csv({ x, id: x.map(() => `c${Math.floor(1500 * random())}`), y: x.map((p) => Number(random() < p)) });
  };
  const [withNoise, without] = await Promise.all(
    [[], ["id"]].map((ignore) => fit(noisy(1), { ignore, validation: noisy(2) })),
  );
  expect(withNoise.result.validationLoss).toBeLessThan(1.02 * without.result.validationLoss);
});

test("sampling follows its rates and its seed", async () => {
  const data = mixedTable(2000);
  const [first, second] = await Promise.all(
    [1, 2].map((seed) => fit(data, { trees: 8, rowSample: 0.25, featureSample: 0.34, seed })),
  );
  for (const { nodes } of first.json.trees) {
    expect(Math.abs(nodes[0].rows - 500)).toBeLessThan(80);
    expect(new Set(nodes.flatMap((node) => node.feature ?? [])).size).toBeLessThanOrEqual(2);
  }
  expect(new Set(first.json.trees.map(({ nodes }) => nodes[0].rows)).size).toBeGreaterThan(4);
  expect(second.json.trees).not.toEqual(first.json.trees);
});
