import { beforeAll, expect, test } from "vitest";
import { Model } from "../../index.js";
import { fit } from "../harness/local.js";
import { askOracle } from "../harness/python.js";
import { csv, randomSource } from "../harness/tables.js";

// Every value has a bin of its own, so at matched settings the trees have to be the peers'.

const ROWS = 600;
const random = randomSource(1);
const column = (write) => Array.from({ length: ROWS }, (_, row) => write(row));
const X = {
  a: column(() => 1 + Math.floor(12 * random())),
  b: column(() => 1 + Math.floor(7 * random())),
  c: column(() => (random() < 0.15 ? null : 1 + Math.floor(9 * random()))),
};
const signal = column((row) => Math.sin(X.a[row] / 2) + X.b[row] / 4 - (X.c[row] ?? 9) / 5 + 2 * random() - 0.5);
const LABELS = {
  real: signal,
  count: signal.map((value) => Math.floor(Math.exp(value))),
  positive: signal.map(Math.exp),
  flag: signal.map((value) => Number(value > 0.5)),
  share: signal.map((value) => 1 / (1 + Math.exp(-value))),
  kind: signal.map((value) => Math.min(2, Math.max(0, Math.floor(value + 1)))),
};
const WEIGHTS = column(() => 0.5 + Math.floor(64 * random()) / 32);
const xgboost = (settings, labels = "real") => ({ peer: "xgboost", settings, labels });
const lightgbm = (settings, labels = "real") => ({ peer: "lightgbm", settings, labels });

const CASES = {
  squared: [{}, xgboost({})],
  logistic: [{}, xgboost({ objective: "binary:logistic", min_child_weight: 1e-3 }, "flag")],
  "logistic on shares": [{ objective: "logistic" }, xgboost({ objective: "reg:logistic" }, "share")],
  softmax: [{ task: "classification" }, lightgbm({ objective: "multiclass", num_class: 3 }, "kind")],
  huber: [{ objective: "huber", huberDelta: 0.7 }, lightgbm({ objective: "huber", alpha: 0.7 })],
  poisson: [{ objective: "poisson" }, lightgbm({ objective: "poisson" }, "count")],
  gamma: [{ objective: "gamma" }, xgboost({ objective: "reg:gamma" }, "positive")],
  tweedie: [
    { objective: "tweedie", tweediePower: 1.3 },
    xgboost({ objective: "reg:tweedie", tweedie_variance_power: 1.3 }, "count"),
  ],
  l1: [{ l1: 4 }, xgboost({ alpha: 4 })],
  l2: [{ l2: 30 }, xgboost({ lambda: 30 })],
  minGain: [{ minGain: 9 }, xgboost({ gamma: 9 })],
  minLeafHessian: [{ minLeafHessian: 70.01 }, xgboost({ min_child_weight: 70.01 })],
  minLeafRows: [{ minLeafRows: 60, weight: undefined, ignore: ["w"] }, lightgbm({ min_data_in_leaf: 60 })],
  maxLeafValue: [{ maxLeafValue: 0.6 }, lightgbm({ max_delta_step: 0.6 })],
  monotone: [{ increasing: ["a"], decreasing: ["b"] }, xgboost({ monotone_constraints: "(1,-1,0)" })],
  featureWeights: [{ featureWeights: { a: 0.2, c: 3 } }, lightgbm({ feature_contri: [0.2, 1, 3] })],
  classWeights: [{ classWeights: { 1: 3 } }, xgboost({ objective: "binary:logistic", scale_pos_weight: 3 }, "flag")],
  "leaf-wise": [{ maxLeaves: 11, maxDepth: 9 }, lightgbm({ num_leaves: 11, max_depth: 9 })],
};

// The peers interpolate between two residuals where we take one of them, so only their first tree's shape is ours.
const REFITTED = {
  absolute: [{ objective: "absolute", trees: 1 }, lightgbm({ objective: "l1" })],
  quantile: [{ objective: "quantile", quantile: 0.75, trees: 1 }, lightgbm({ objective: "quantile", alpha: 0.75 })],
};

const margins = {};

beforeAll(async () => {
  const jobs = [];
  for (const [name, [given, peer]] of Object.entries({ ...CASES, ...REFITTED })) {
    const options = { trees: 4, learningRate: 0.3, maxDepth: 3, minLeafRows: 1, weight: "w", ...given };
    const y = LABELS[peer.labels];
    const { json } = await fit(csv({ ...X, w: WEIGHTS, y }), options);
    const byOutput = new Model(json).scoreColumns(X, { margins: true }).margins;
    margins[name] = { base: json.baseMargins[0], ours: column((row) => byOutput.map((own) => own[row])).flat() };
    jobs.push({
      ...peer,
      y,
      weights: options.weight ? WEIGHTS : column(() => 1),
      base: json.baseMargins,
      trees: options.trees,
    });
  }
  const answers = askOracle("peers.py", { x: column((row) => Object.values(X).map((values) => values[row])), jobs });
  for (const [at, name] of Object.keys(margins).entries()) margins[name].theirs = answers[at];
});

const largestGap = ({ ours, theirs }) => Math.max(...ours.map((margin, at) => Math.abs(margin - theirs[at])));

test.each(Object.keys(CASES))("%s gives the peer's margins, to its float32", (name) => {
  expect(new Set(margins[name].ours).size).toBeGreaterThan(8);
  expect(largestGap(margins[name])).toBeLessThan(1e-5);
});

test.each(Object.keys(REFITTED))(
  "%s groups the rows as LightGBM does, whose leaves lie between our residual's neighbours",
  (name) => {
    const groups = (values) => values.map((value) => values.indexOf(value));
    expect(groups(margins[name].ours)).toEqual(groups(margins[name].theirs));
    const { ours, theirs, base } = margins[name];
    for (const first of new Set(groups(ours))) {
      const labels = LABELS.real.filter((_, row) => ours[row] === ours[first]).sort((a, b) => a - b);
      const [own, peer] = [ours, theirs].map((all) => base + (all[first] - base) / 0.3);
      const at = labels.findIndex((label) => Math.abs(label - own) < 1e-9);
      expect(peer).toBeGreaterThan(labels[Math.max(0, at - 1)] - 1e-5);
      expect(peer).toBeLessThan(labels[Math.min(labels.length - 1, at + 1)] + 1e-5);
    }
  },
);
