import { expect, test } from "vitest";
import { loadModel } from "../../../index.js";
import { fit, leavesOf, PLAIN, scoreText } from "../../harness/local.js";
import { csv, D, mixedTable, randomSource } from "../../harness/tables.js";

const random = randomSource(1);
const column = (write) => Array.from({ length: 300 }, (_, row) => write(row));
const sum = (values) => values.reduce((total, value) => total + value, 0);

test.each([
  ["absolute", undefined, (row) => Math.exp(9 * random()) - row],
  ["quantile", 0.9, (row) => 1e12 + row * random()],
  ["quantile", 0.1, (row) => Math.floor(row / 90 + 3 * random()) - 3],
])("%s leaves are exactly the weighted quantile of their residuals (%s)", async (objective, quantile, label) => {
  const [x, w, y] = [column((row) => Math.floor(row / 30)), column(() => 1 + Math.floor(3 * random())), column(label)];
  const quantileOf = (rows, values) =>
    rows.flatMap((row) => Array(w[row]).fill(values[row])).sort((a, b) => a - b)[
      Math.ceil((quantile ?? 0.5) * sum(rows.map((row) => w[row])) - 1e-9) - 1
    ];
  const { json } = await fit(csv({ x, w, y }), {
    ...PLAIN,
    objective,
    quantile,
    weight: "w",
    maxDepth: 2,
    partitions: 4,
    threads: 1,
  });
  const [[base], [{ nodes }]] = [json.baseMargins, json.trees];
  expect(base).toBe(quantileOf([...y.keys()], y));
  const leafOf = (row, node = nodes[0]) =>
    "value" in node ? node : leafOf(row, nodes[x[row] < node.cut ? node.left : node.right]);
  expect(nodes.length).toBeGreaterThan(2);
  for (const leaf of leavesOf({ nodes })) {
    expect(leaf.value).toBe(
      quantileOf(
        [...y.keys()].filter((row) => leafOf(row) === leaf),
        y.map((value) => value - base),
      ),
    );
  }
});

const LOSSES = {
  absolute: (y, p) => Math.abs(y - p),
  huber: (y, p) => (Math.abs(y - p) < 1 ? (y - p) ** 2 / 2 : Math.abs(y - p) - 0.5),
  quantile: (y, p) => Math.abs(y - p) / 2,
  poisson: (y, p) => 2 * (y * Math.log(y / p) - y + p),
  gamma: (y, p) => 2 * (Math.log(p / y) + y / p - 1),
  tweedie: (y, p) => 2 * (-4 * Math.sqrt(y) + (2 * y) / Math.sqrt(p) + 2 * Math.sqrt(p)),
  logistic: (y, p) => -y * Math.log(p) - (1 - y) * Math.log(1 - p),
};

test.each(Object.keys(LOSSES))(
  "%s learns, and reports the loss and the errors of its saved model's scores",
  async (objective) => {
    const x = column(random);
    const data = csv({
      x,
      y: x.map((value) => (objective === "logistic" ? 0.5 : 4) * (value + 0.01 + 0.3 * random())),
    });
    const model = await fit(data, { objective, trees: 15, validation: data, metrics: ["rmse", "mae"] });
    const { rows } = await scoreText(model, data, { keep: ["y"] });
    const mean = (term) => expect.closeTo(sum(rows.map(([y, p]) => term(Number(y), Number(p)))) / rows.length, 10);
    const { validationLoss, history, metrics } = model.result;
    expect([validationLoss, metrics.mae.validation, metrics.rmse.training ** 2]).toEqual([
      mean(LOSSES[objective]),
      mean(LOSSES.absolute),
      mean((y, p) => (y - p) ** 2),
    ]);
    expect(validationLoss).toBeLessThan(0.95 * history[0].validationLoss);
  },
);

test.each([
  ["poisson", -1, "of 0 or more"],
  ["tweedie", -0.5, "of 0 or more"],
  ["gamma", 0, "above 0"],
  ["logistic", 1.5, "from 0 to 1"],
])("%s refuses a label of %d with its line, or skips it on request", async (objective, label, range) => {
  const data = `x,y\n1,0.2\n2,0.7\n3,${label}\n4,1\n`;
  const message = `line 4, column "y": the label is ${label}, and the objective ${objective} needs labels ${range}.`;
  await expect(fit(data, { objective })).rejects.toThrow(message);
  await expect(fit("x,y\n1,0.2\n2,0.5\n", { objective, validation: data })).rejects.toThrow(message);
  expect((await fit(data, { objective, trees: 1, badRows: "skip" })).result.rows).toBe(3);
});

// Six rows, two of each class, so p = 1/3. The left leaf has both rows of class 0: G = (-4/3, 2/3, 2/3).
// The diagonal is 2 x 3/2 x 2/9 = 2/3, so w = -G / (2/3 + 1). The full hessian acts as 2/3 on vectors that sum to 0.
test.each(["diagonal", "full"])("a %s vector leaf, worked by hand", async (multiclass) => {
  const { json } = await fit("x,y\n1,a\n1,a\n2,b\n2,b\n2,c\n2,c\n", { ...PLAIN, task: "auto", l2: 1, multiclass });
  const near = (...values) => ({ value: values.map((value) => expect.closeTo(value, 6)) });
  expect(json.trees).toMatchObject([
    { nodes: [{ gain: expect.closeTo(8 / 5 + 8 / 7, 6) }, near(0.8, -0.4, -0.4), near(-4 / 7, 2 / 7, 2 / 7)] },
  ]);
});

/** Gauss-Jordan on (H + I) w = -G, with the whole hessian or its corrected diagonal. */
function twinLeaf(rows, full) {
  const classes = [0, 1, 2];
  const entry = (p, j, k) => (full ? p[j] * (Number(j === k) - p[k]) : Number(j === k) * 1.5 * p[j] * (1 - p[j]));
  const gradient = classes.map((j) => sum(rows.map(({ p, y }) => p[j] - Number(y === j))));
  const matrix = classes.map((j) => [
    ...classes.map((k) => sum(rows.map(({ p }) => entry(p, j, k))) + Number(j === k)),
    -gradient[j],
  ]);
  for (const j of classes) {
    matrix[j] = matrix[j].map((value) => value / matrix[j][j]);
    for (const k of classes.filter((other) => other !== j))
      matrix[k] = matrix[k].map((value, at) => value - matrix[k][j] * matrix[j][at]);
  }
  return { steps: matrix.map((row) => row[3]), score: -sum(matrix.map((row, j) => row[3] * gradient[j])) };
}

test.each(["diagonal", "full"])("%s vector trees equal a plain twin's", async (multiclass) => {
  const [a, b] = [column(() => Math.floor(8 * random())), column(() => Math.floor(8 * random()))];
  const y = column((row) => Math.floor(a[row] / 3 + (b[row] > 4) + 1.5 * random()) % 3);
  const { json } = await fit(csv({ a, b, y }), {
    task: "classification",
    multiclass,
    trees: 3,
    maxDepth: 2,
    learningRate: 0.5,
    minLeafRows: 1,
    partitions: 3,
    threads: 1,
  });
  const rows = column((row) => ({ a: a[row], b: b[row], y: y[row], margins: [...json.baseMargins] }));
  const divide = (members, feature, cut) => [
    members.filter((row) => row[feature] < cut),
    members.filter((row) => row[feature] >= cut),
  ];
  const twin = (members) => twinLeaf(members, multiclass === "full");
  for (const { nodes } of json.trees) {
    for (const row of rows) row.p = row.margins.map((margin) => Math.exp(margin) / sum(row.margins.map(Math.exp)));
    const visit = (node, members) => {
      if ("value" in node) {
        expect(node.value).toEqual(twin(members).steps.map((step) => expect.closeTo(0.5 * step, 5)));
        for (const row of members) row.margins = row.margins.map((margin, k) => margin + node.value[k]);
        return;
      }
      const gains = ["a", "b"].flatMap((feature) =>
        [1, 2, 3, 4, 5, 6, 7].map(
          (cut) => sum(divide(members, feature, cut).map((side) => twin(side).score)) - twin(members).score,
        ),
      );
      expect(node.gain).toBeCloseTo(Math.max(...gains), 3);
      for (const [side, part] of divide(members, node.feature, node.cut).entries())
        visit(nodes[side ? node.right : node.left], part);
    };
    visit(nodes[0], rows);
  }
});

test.each(["trees", "diagonal", "full"])(
  "multiclass %s scores as it was trained, with categories and missing cells",
  async (multiclass) => {
    const data = mixedTable(500, { classes: 3 });
    const model = await fit(data, { multiclass, trees: 4, validation: data, metrics: ["accuracy"] });
    const { header, rows } = await scoreText(model, data, { keep: ["y"] });
    expect(model.result.validationLoss).toBeCloseTo(
      sum(rows.map((row) => -Math.log(row[header.indexOf(`probability_${row[0]}`)]))) / 500,
      10,
    );
    expect(model.result.metrics.accuracy.validation).toBeCloseTo(
      rows.filter(([y, predicted]) => y === predicted).length / 500,
      12,
    );
  },
);

test("a 40 x 40 identity matrix, a class a row, needs depth 39 and gets every row right", async () => {
  const order = [...Array(40).keys()];
  const identity = Object.fromEntries(order.map((at) => [`c${at}`, order.map((row) => Number(row === at))]));
  const model = await fit(csv({ ...identity, y: order }), {
    ...PLAIN,
    task: "classification",
    multiclass: "diagonal",
    maxLeaves: 99,
  });
  expect((await loadModel(model.output)).inspect().depth.most).toBe(39);
  expect((await scoreText(model, csv(identity))).predictions).toEqual(order);
});

test("class weights train as the same weights on the rows would", async () => {
  const [x, y] = [column(() => Math.floor(9 * random())), column((row) => (row % 4 ? "common" : "rare"))];
  const byRow = await fit(csv({ x, y, w: y.map((label) => (label === "rare" ? 2 : 2 / 3)) }), {
    trees: 3,
    weight: "w",
  });
  const rows = [0, 4, 8].map((value) => ({ x: value }));
  const share = async ({ output }) =>
    (await loadModel(output)).score(rows).map(({ probabilities }) => probabilities.rare);
  expect(await share(await fit(csv({ x, y }), { trees: 3, classWeights: "balanced" }))).toEqual(
    (await share(byRow)).map((p) => expect.closeTo(p, 9)),
  );
});

test.each([
  [D, { objective: "poisson", task: "classification" }, "The objective poisson is not for classification"],
  [D, { quantile: 0.9 }, "Option quantile needs the objective quantile"],
  [D, { earlyStopping: 3 }, "Option earlyStopping needs validation or validationFraction"],
  [D, { task: "regression", metrics: ["auc"] }, "The metric auc needs two classes"],
  [D, { classWeights: { 7: 2 } }, 'names "7", and the classes are "0", "10"'],
  [D, { increasing: ["z"] }, 'has no column "z" (named in `increasing`)'],
  [D, { increasing: ["x"], categorical: ["x"] }, "whose categories have no order"],
  [D, { multiclass: "full", l1: 1 }, "no closed form"],
  ["x,y\n1,a\n2,b\n3,c\n", { objective: "logistic" }, "is for two classes"],
  [
    csv({ x: column(String), y: column((row) => `c${row}`) }),
    { multiclass: "full" },
    /300 classes need 45150 sums in each bin: \d+ MiB .* choose multiclass diagonal/,
  ],
])("what cannot be done is refused with its reason (%#)", async (data, options, message) => {
  await expect(fit(data, options)).rejects.toThrow(message);
});
