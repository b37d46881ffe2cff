import { expect, test } from "vitest";
import { RowPredictor } from "../../../core/model/row-predictor.js";
import { SimdPredictor } from "../../../core/model/simd-predictor.js";
import { randomSource } from "../../harness/tables.js";

const random = randomSource(4);
const below = (end) => Math.floor(random() * end);
const named = (count) => Array.from({ length: count }, (_, at) => `c${at}`);
const features = [
  { name: "even", type: "number" },
  { name: "skewed", type: "number" },
  { name: "few", type: "category", categories: named(5) },
  { name: "many", type: "category", categories: named(2048) },
];
const valueOfFeature = [
  () => below(2000) / 8 - 100,
  () => Math.exp(below(900) / 9 - 50),
  () => below(5),
  () => below(2048),
];

function randomTree(leaves, output) {
  const [sizes, nodes] = [[leaves], []];
  for (const size of sizes) {
    if (size === 1) {
      nodes.push({ value: random() - 0.5 });
      continue;
    }
    const [at, left] = [below(4), random() < 0.2 ? size - 1 : 1 + below(size - 1)];
    const test = features[at].categories
      ? { categories: features[at].categories.filter(() => random() < 0.5) }
      : { cut: random() < 0.05 ? null : valueOfFeature[at](), missing: random() < 0.5 ? "left" : "right" };
    nodes.push({ feature: features[at].name, ...test, left: sizes.length, right: sizes.push(left, size - left) - 1 });
  }
  return { output, nodes };
}

test("the SIMD predictor gives the doubles of its plain twin", () => {
  const trees = [1, 2, 3, 64, 200, ...Array(9).fill(256)].map((leaves, at) => randomTree(leaves, at % 3));
  const [model, rows] = [{ features, trees, baseMargins: [0, 0, 0] }, 2201];
  const odd = [Number.NaN, Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY, -0];
  const columns = valueOfFeature.map((value, at) =>
    Float64Array.from({ length: rows }, () => (random() < 0.1 ? odd[at < 2 ? below(4) : 0] : value())),
  );
  const [fast, plain] = [new Float64Array(3 * rows).fill(0.1), new Float64Array(3 * rows).fill(0.1)];
  SimdPredictor.of(model).addTrees(columns, rows, fast);
  new RowPredictor(model).addTrees({ rows, features: 4, columns }, plain);
  expect(fast).toEqual(plain);
  expect(SimdPredictor.of({ ...model, trees: [randomTree(257, 0)] })).toBeUndefined();
});
