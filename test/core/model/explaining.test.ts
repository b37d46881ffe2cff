import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { exportModel, loadModel, Model } from "../../../index.js";
import { fit, PLAIN, scoreText } from "../../harness/local.js";
import { csv, D, mixedTable, sparseTable } from "../../harness/tables.js";

const NAMES = ["a", "b", "c", "d"];

/** From nested `[feature, cut, gain, left, right]` and `[value, cover]`. */
function modelOf(root) {
  const queue = [root];
  const coverOf = (node) => (node.length === 2 ? node[1] : coverOf(node[3]) + coverOf(node[4]));
  const nodes = [];
  for (const node of queue) {
    const cover = { rows: 1, hessian: coverOf(node) };
    if (node.length === 2) nodes.push({ value: node[0], ...cover });
    else {
      const [feature, cut, gain, ...children] = node;
      nodes.push({
        feature,
        cut,
        gain,
        missing: "left",
        left: queue.length,
        right: queue.push(...children) - 1,
        ...cover,
      });
    }
  }
  const features = NAMES.map((name) => ({ name, type: "number" }));
  const header = { formatVersion: 1, algorithm: "boosting", task: "regression", objective: "squared", label: "y" };
  return {
    nodes,
    model: new Model({ ...header, options: {}, baseMargins: [1], features, trees: [{ output: 0, nodes }] }),
  };
}

function shapleyByDefinition(nodes, row, name) {
  const expected = (known, { feature, cut, left, right, value, hessian } = nodes[0]) => {
    if (!feature) return value;
    if (known.includes(feature)) return expected(known, nodes[row[feature] >= cut ? right : left]);
    return [left, right].reduce((sum, at) => sum + (nodes[at].hessian / hessian) * expected(known, nodes[at]), 0);
  };
  const others = NAMES.filter((other) => other !== name);
  return [...Array(8).keys()].reduce((sum, bits) => {
    const known = others.filter((_, at) => bits & (1 << at));
    return sum + [1 / 4, 1 / 12, 1 / 12, 1 / 4][known.length] * (expected([...known, name]) - expected(known));
  }, 0);
}

test("contributions are the Shapley values of the definition, also where a feature repeats on a path", () => {
  const small = fc.integer({ min: 1, max: 5 });
  const split = (below) => fc.tuple(fc.constantFrom(...NAMES), small, small, below, below);
  const treeOf = (depth) =>
    depth ? fc.oneof(treeOf(0), { arbitrary: split(treeOf(depth - 1)), weight: 3 }) : fc.tuple(small, small);
  fc.assert(
    fc.property(
      treeOf(7),
      fc.record(Object.fromEntries(NAMES.map((name) => [name, fc.option(small)]))),
      (tree, row) => {
        const { nodes, model } = modelOf(tree);
        const [{ contributions, leaves, prediction }] = model.score([row], { contributions: true, leaves: true });
        for (const name of NAMES) expect(contributions[0][name]).toBeCloseTo(shapleyByDefinition(nodes, row, name), 11);
        expect(1 + nodes[leaves[0]].value).toBe(prediction);
      },
    ),
  );
});

test("a set of features has the gain of the splits on its stretches, each counted once", () => {
  const leaf = [0, 1];
  const { model } = modelOf([
    "a",
    1,
    100,
    ["b", 1, 10, ["a", 0, 1, leaf, leaf], leaf],
    ["b", 1, 20, leaf, ["c", 1, 2, leaf, leaf]],
  ]);
  const gains = model.featureSets().map(({ features, totalGain }) => [features.join(""), totalGain]);
  expect(gains).toEqual(Object.entries({ ab: 131, abc: 122, a: 101, b: 30, bc: 22, c: 2 }));
});

test.each([
  ["many classes", mixedTable(900, { classes: 3 }), { trees: 4 }],
  ["sparse rows", sparseTable(300), { trees: 4, label: undefined }],
  ["a forest in parts", mixedTable(2500, { classes: 0 }), { algorithm: "forest", trees: 17, minSplitRows: 2 }],
])(
  "in a file of scores of %s, contributions add up to the margin under any partitioning",
  async (_name, table, options) => {
    const model = await fit(table, options);
    const rows = table.includes("colour") ? mixedTable(40, { seed: 3, classes: 0 }) : table;
    const asked = { margins: true, leaves: true, contributions: true };
    const { header, rows: cells, text } = await scoreText(model, rows, asked);
    expect(header.filter((name) => name.startsWith("leaf_"))).toHaveLength(
      options.trees * model.json.baseMargins.length,
    );
    for (const margin of header.filter((name) => name.startsWith("margin"))) {
      const first = header.indexOf(margin.replace("margin", "baseline"));
      for (const row of cells) {
        const sum = row
          .slice(first, first + 1 + model.json.features.length)
          .reduce((total, cell) => total + Number(cell), 0);
        expect(sum).toBeCloseTo(Number(row[header.indexOf(margin)]), 10);
      }
    }
    expect((await scoreText(model, rows, { ...asked, partitions: 5 })).text).toBe(text);
  },
);

test("a threshold decides on the positive class, and columns score as rows do", async () => {
  const trained = await fit(csv({ x: [1, 1, 1, 1, 2, 2, 2, 2], y: [..."aaabbbba"] }), { algorithm: "tree" });
  const model = await loadModel(trained.output);
  const predicted = (options) => model.scoreColumns({ x: Float32Array.of(1, 2) }, options).predictions.join("");
  expect([{}, { threshold: 0.25 }, { threshold: 0.8 }, { threshold: 0.25, positive: "a" }].map(predicted)).toEqual([
    "ab",
    "bb",
    "aa",
    "aa",
  ]);
  expect((await scoreText(trained, "x\n1\n", { threshold: 0.25 })).rows).toEqual([["b", "0.75", "0.25"]]);
  expect(() => predicted({ threshold: 0.5, positive: "c" })).toThrow(/positive is "c"/);
  await expect(scoreText(await fit(D, PLAIN), D, { threshold: 0.5 })).rejects.toThrow(/model is a regression/);
});

test("an export says where XGBoost cannot hold the model, and never replaces the model's own files", async () => {
  const { output: model } = await fit(csv({ "t[s]": [1.7e9 + 1, 1.7e9 + 2], y: [0, 1] }), PLAIN);
  const exported = (format, name, options) => exportModel({ model, format, output: join(model, name), ...options });
  expect((await exported("xgboost", "x.json")).warnings).toEqual([
    expect.stringMatching(/float32.*"t\[s\]"/),
    expect.stringMatching(/feature names "t\[s\]"/),
  ]);
  expect((await exported("onnx", "x.onnx")).warnings).toEqual([]);
  await expect(exported("xgboost", "run.json")).rejects.toThrow(/overwrite/);
  await expect(exported("onnx", "x.onnx", { tree: 0 })).rejects.toThrow(/whole model/);
});
