import fc from "fast-check";
import { expect, test } from "vitest";
import { fit, leavesOf, PLAIN } from "../../../harness/local.js";
import { csv, D, publicData, randomSource } from "../../../harness/tables.js";

const TREE = { algorithm: "tree", maxDepth: 99, threads: 1 };
const sum = (values) => values.reduce((total, value) => total + value, 0);
const weightOf = (rows) => sum(rows.map(({ w }) => w));
const meanOf = (rows) => rows[0].y + sum(rows.map(({ w, y }) => w * (y - rows[0].y))) / weightOf(rows);
const sharesOf = (rows, classes) =>
  classes.map((name) => weightOf(rows.filter(({ y }) => `${y}` === name)) / weightOf(rows));

/** A node's error, in plain doubles. */
function errorOf(rows, { objective, classes }) {
  if (objective === "squared") return sum(rows.map(({ w, y }) => w * (y - meanOf(rows)) ** 2));
  const terms = sharesOf(rows, classes).map((p) => (objective === "gini" ? p * (1 - p) : p && -p * Math.log2(p)));
  return weightOf(rows) * sum(terms);
}

const divide = (rows, goesLeft) => [rows.filter(goesLeft), rows.filter((row) => !goesLeft(row))];

/** Every cut of the numbers with missing on either side, and where one order is exact, every set of categories. */
function* everySplit(rows, model) {
  for (const name of ["a", "b"])
    for (const cut of [...new Set(rows.map((row) => row[name])), Number.POSITIVE_INFINITY])
      for (const missingLeft of cut === null ? [] : [false, true])
        yield divide(rows, (row) => (row[name] === null ? missingLeft : row[name] < cut));
  for (let set = 1; set < 32 && (model.classes?.length ?? 0) <= 2; set++)
    yield divide(rows, ({ c }) => c !== null && (set >> c[1]) & 1);
}

function audit(model, rows, at = 0) {
  const node = model.trees[0].nodes[at];
  const gainOf = ([left, right]) => errorOf(rows, model) - errorOf(left, model) - errorOf(right, model);
  const best = Math.max(
    0,
    ...[...everySplit(rows, model)].filter((sides) => sides.every(({ length }) => length > 0)).map(gainOf),
  );
  const tolerance = 1e-6 * (errorOf(rows, model) + 1e-6 * weightOf(rows));
  expect(node.rows).toBe(rows.length);
  expect(node.hessian / weightOf(rows)).toBeCloseTo(1, 7);
  expect(node.gain ?? 0).toBeGreaterThan(best - tolerance);
  if ("value" in node) {
    const expected = model.classes ? sharesOf(rows, model.classes) : [meanOf(rows)];
    for (const [output, value] of [node.value].flat().entries()) expect(value).toBeCloseTo(expected[output], 4);
    return;
  }
  const sides = divide(rows, ({ [node.feature]: x }) =>
    node.categories
      ? node.categories.includes(x)
      : x === null
        ? node.missing === "left"
        : x < (node.cut ?? Number.POSITIVE_INFINITY),
  );
  expect(Math.abs(node.gain - gainOf(sides))).toBeLessThan(tolerance);
  for (const [side, child] of [node.left, node.right].entries()) audit(model, sides[side], child);
}

function randomRows(seed, { classes, weigh, label = (y) => y }, count = 70) {
  const random = randomSource(seed);
  const draw = (values) => Math.floor(values * random());
  return Array.from({ length: count }, (_, row) => {
    const [a, b, c] = [draw(40), draw(4), draw(5)];
    const y = classes ? (row < classes ? row : (b + c + draw(2)) % classes) : label(a / 8 + (c % 2) + draw(3), row);
    return { a: random() < 0.15 ? null : a, b, c: random() < 0.1 ? null : `c${c}`, w: weigh(random()), y };
  });
}

const toCsv = (rows) =>
  csv(Object.fromEntries(Object.keys(rows[0]).map((name) => [name, rows.map((row) => row[name])])));

test("every node has a plain twin's best gain, and every leaf its value, from rows and from histograms", () => {
  const kinds = fc.constantFrom(
    { objective: "squared" },
    ...["entropy", "gini"].flatMap((objective) => [2, 4].map((classes) => ({ objective, classes }))),
  );
  const weighs = fc.constantFrom(
    () => 1,
    () => 0.3,
    (u) => 0.1 + u,
  );
  return fc.assert(
    fc.asyncProperty(
      kinds,
      weighs,
      fc.nat(),
      fc.constantFrom(0, "auto"),
      async ({ objective, classes }, weigh, seed, subtreeRows) => {
        const rows = randomRows(seed, { classes, weigh });
        audit((await fit(toCsv(rows), { ...TREE, objective, weight: "w", subtreeRows })).json, rows);
      },
    ),
    { numRuns: 30 },
  );
});

test.each([
  ["one label of 1e9", { weigh: () => 1, label: (y, row) => (row === 5 ? 1e9 : y) }],
  ["labels of 1e12 that differ by 9", { weigh: () => 1, label: (y) => 1e12 + Math.floor(y) }],
  ["weights from 1e-4 to 1e4", { weigh: (u) => 10 ** (8 * u - 4) }],
  ["classes with such weights", { weigh: (u) => 10 ** (8 * u - 4), classes: 2 }],
])("precision survives %s", async (_name, shape) => {
  const rows = randomRows(3, shape);
  audit((await fit(toCsv(rows), { ...TREE, weight: "w" })).json, rows);
});

test("an outlier among light and heavy rows is more than a tree can hold, and gets a warning", async () => {
  const rows = randomRows(3, { weigh: (u) => (u < 0.5 ? 1e-4 : 1e4), label: (y, row) => (row < 5 ? 1e9 : y) });
  expect((await fit(toCsv(rows), { ...TREE, weight: "w" })).result.warnings).toEqual([
    expect.stringContaining("more than training can hold"),
  ]);
});

test("auto-mpg gives boosted_trees' published tree", async (context) => {
  const { json } = await fit(publicData(context, "auto-mpg/train_data.txt"), {
    ...{ algorithm: "tree", label: undefined, maxDepth: 5, minGainFraction: 0.01, maxBins: 1000 },
    headerFile: publicData(context, "auto-mpg/header.txt"),
  });
  const [root, left, right] = json.trees[0].nodes;
  expect([root.feature, Math.fround(root.cut), left.rows, right.rows, root.gain.toFixed(4)]).toEqual([
    "cylinders",
    5.5,
    128,
    171,
    "7477.8003",
  ]);
  expect(
    leavesOf(json.trees[0])
      .map(({ value, rows }) => `${value.toFixed(3)} ${rows}`)
      .sort(),
  ).toEqual(["13.822 76", "17.119 21", "18.961 74", "23.022 50", "26.182 39", "28.353 17", "32.654 13", "35.633 9"]);
});

// E(root) is 10,001; the halves have errors of 0.5 each, which their own splits remove.
const STEPS = csv({ x: [1, 2, 3, 4], z: [1, 1, 2, 2], w: [1, 1, 1, 1], y: [0, 1, 100, 101] });

test.each([
  [{}, [0, 1, 100, 101]],
  [{ minGainFraction: 0.001 }, [0.5, 100.5]],
  [{ minGainFraction: 0.001, minLocalGainFraction: 0.9 }, [0, 1, 100, 101]],
  [{ minLocalGainFraction: 1 }, [50.5]],
  [{ minGain: 0.5 }, [0.5, 100.5]],
  [{ minSplitRows: 3 }, [0.5, 100.5]],
  [{ minSplitWeight: 2.5 }, [0.5, 100.5]],
  [{ minLeafRows: 2 }, [0.5, 100.5]],
  [{ minLeafHessian: 1.5 }, [0.5, 100.5]],
  [{ maxDepth: 1, l2: 2 }, [25.5, 75.5]],
  [{ maxLeaves: 3 }, [100.5, 0, 1]],
  [{ featureWeights: { x: 0 } }, [0.5, 100.5]],
])("a tree with %j has the leaves %j", async (options, values) => {
  for (const subtreeRows of [0, 2, 4]) {
    const { json } = await fit(STEPS, { ...TREE, weight: "w", subtreeRows, ...options });
    expect(leavesOf(json.trees[0]).map(({ value }) => value)).toEqual(values);
  }
});

test("a constant feature or label gives one leaf, and rows without weight take no part", async () => {
  const leavesFor = async (columns, options) =>
    (await fit(csv(columns), { ...TREE, task: "regression", ...options })).json.trees[0].nodes.map(
      ({ value }) => value,
    );
  expect(await leavesFor({ x: [7, 7, 7], y: [1, 2, 3] })).toEqual([2]);
  expect(await leavesFor({ x: [1, 2, 3], w: [0.1, 7, 3], y: [0.1, 0.1, 0.1] }, { weight: "w" })).toEqual([0.1]);
  expect(await leavesFor({ x: [1, 2, 3, 4], w: [0, 0, 1, 1], y: [0, 0, 10, 10] }, { weight: "w" })).toEqual([10]);
  expect(await leavesFor({ x: [7, 7, 7, 7], y: [0, 0, 1, 2] }, { task: "classification" })).toEqual([
    [0.5, 0.25, 0.25],
  ]);
});

test("a node whose drawn features are constant goes on drawing, so that trees grow fully at any depth", async () => {
  const rows = Array.from({ length: 100 }, (_, row) => row);
  const columns = Object.fromEntries(rows.map((column) => [`f${column}`, rows.map((row) => Number(row === column))]));
  const table = csv({ ...columns, y: rows.map((row) => `k${row}`) });
  const options = { algorithm: "forest", trees: 1, replacement: false, nodeFeatures: 2, threads: 1 };
  const { result, text } = await fit(table, options);
  expect([result.nodes, result.trainingLoss]).toEqual([199, 0]);
  expect((await fit(table, { ...options, subtreeRows: 0 })).text).toBe(text);
});

test("with maxLeaves, a node stops drawing further features once a split above it is taken back", async () => {
  const random = randomSource(2);
  const column = (share) => Array.from({ length: 200 }, () => Number(random() < share));
  const table = csv({
    ...Object.fromEntries(Array.from({ length: 12 }, (_, at) => [`f${at}`, column(at < 6 ? 0.5 : 0)])),
    y: column(0.5),
  });
  const options = { algorithm: "forest", trees: 300, nodeFeatures: 1, maxLeaves: 12, threads: 1 };
  const { json, text } = await fit(table, options);
  expect(Math.max(...json.trees.map((tree) => leavesOf(tree).length))).toBe(12);
  expect((await fit(table, { ...options, treeBatch: 7 })).text).toBe(text);
});

test.each([TREE, PLAIN, { ...PLAIN, l1: 1e-9 }])(
  "with nodeQuantiles each node cuts at its own rows' quantiles: %j",
  async (kind) => {
    const x = Array.from({ length: 800 }, (_, row) => row + 1);
    const cutsOf = async (options) =>
      (
        await fit(csv({ x, y: x.map((each) => each * each) }), { ...kind, maxBins: 2, maxDepth: 3, ...options })
      ).json.trees[0].nodes.flatMap(({ cut }) => (cut ? Math.floor(cut) : []));
    expect(await cutsOf({})).toEqual([400]);
    for (const subtreeRows of [0, 300])
      expect(await cutsOf({ nodeQuantiles: true, subtreeRows })).toEqual([400, 200, 600, 100, 300, 500, 700]);
  },
);

test.each([
  [{ algorithm: "forest", learningRate: 0.5 }, "Option learningRate is for boosting, and the algorithm is forest"],
  [{ algorithm: "forest", earlyStopping: 3, validationFraction: 0.5 }, "Option earlyStopping is for boosting"],
  [{ algorithm: "tree", increasing: ["x"] }, "Option increasing is for boosting"],
  [{ algorithm: "tree", trees: 2 }, "Option trees must be 1"],
  [{ algorithm: "forest", objective: "poisson" }, "The objective poisson is for boosting"],
  [{ algorithm: "forest", objective: "gini", task: "regression" }, "The objective gini is not for regression"],
  [{ algorithm: "forest", l2: 1 }, "Option l2 shrinks a leaf's number"],
  [{ algorithm: "forest", nodeFeatures: 1, nodeFeatureSample: 0.5 }, "cannot both be given"],
  [{ objective: "entropy" }, "The objective entropy is for a forest or a tree"],
  [{ replacement: true }, "Option replacement is for a forest or a tree"],
])("%j is refused", (options, message) => expect(fit(D, options)).rejects.toThrow(message));

test("a shallow tree of many rows grows on histograms, says so, and equals the one that is grown whole", async () => {
  const rows = Array.from({ length: 60_000 }, (_, row) => row);
  const table = csv({ x: rows.map((row) => row % 97), z: rows.map((row) => row % 7), y: rows.map((row) => row % 679) });
  const options = { algorithm: "tree", task: "regression", maxDepth: 3, threads: 1 };
  const [shallow, whole] = [await fit(table, options), await fit(table, { ...options, subtreeRows: rows.length })];
  expect(shallow.result.division.reason).toContain("The levels would take");
  expect(whole.result.division.reason).toContain("grows whole trees");
  expect(shallow.text).toBe(whole.text);
});
