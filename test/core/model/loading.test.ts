import { beforeAll, expect, test } from "vitest";
import { InputError, loadModel, Model } from "../../../index.js";
import { fit, PLAIN, scoreText } from "../../harness/local.js";
import { scratch } from "../../harness/scratch.js";

const DATA = "x,c,y\n1,a,no\n2,b,yes\n3,a,no\n4,a,yes\n5,b,yes\n";
let trained = null;
beforeAll(async () => {
  trained = await fit(DATA, { ...PLAIN, task: "auto" });
});

test("rows scored in process equal the file's scores", async () => {
  const scores = (await loadModel(trained.output)).score([
    { x: 1, c: "a", extra: 0 },
    { c: " b ", x: "2" },
    { x: null, c: undefined },
  ]);
  const { rows } = await scoreText(trained, "x,c\n1,a\n2,b\n,\n");
  expect(
    scores.map(({ prediction, probabilities }) => [prediction, `${probabilities.no}`, `${probabilities.yes}`]),
  ).toEqual(rows);
});

test("a row without a feature, or with a word for a number, is refused", () => {
  const model = new Model(trained.text);
  expect(() =>
    model.score([
      { x: 1, c: "a" },
      { X: 1, c: "a" },
    ]),
  ).toThrow('Row 1 has no column "x"');
  expect(() => model.score([{ x: "high", c: "a" }])).toThrow('Row 0, column "x": "high" is not a number');
});

const nodeWith = (model, key) => model.trees[0].nodes.find((node) => key in node);

test.each([
  ["a newer format", (model) => Object.assign(model, { formatVersion: 99 }), /format version 99.*Upgrade/],
  ["a loop", (model) => Object.assign(nodeWith(model, "left"), { left: 0 }), /node 0 of tree 0 has a child/],
  ["a child beyond the end", (model) => model.trees[0].nodes.pop(), /has a child/],
  ["an unknown feature", (model) => Object.assign(nodeWith(model, "left"), { feature: "z" }), /splits on a feature/],
  ["an unknown category", (model) => nodeWith(model, "categories").categories.push("z"), /names a category/],
  ["a leaf without a value", (model) => Object.assign(nodeWith(model, "value"), { value: null }), /finite `value`/],
  ["a lost class", (model) => model.classes.pop(), /`classes`/],
  ["no trees", (model) => Object.assign(model, { trees: undefined }), /`trees`/],
])("a model with %s is refused", (_name, damage, message) => {
  const model = JSON.parse(trained.text);
  damage(model);
  expect(() => new Model(model)).toThrow(message);
  expect(() => new Model(model)).toThrow(InputError);
});

test("a truncated or absent model is refused by name", async () => {
  const folder = scratch({ "model.json": trained.text.slice(0, -20) });
  await expect(loadModel(folder)).rejects.toThrow(`${folder}/model.json is damaged`);
  await expect(loadModel(`${folder}/other`)).rejects.toThrow(`no model at ${folder}/other`);
});
