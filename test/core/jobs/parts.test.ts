import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { loadModel, Model } from "../../../index.js";
import { fanwood, fit, scoreText } from "../../harness/local.js";
import { createdEvent, memoryCloud } from "../../harness/memory-cloud.js";
import { scratch } from "../../harness/scratch.js";
import { mixedTable } from "../../harness/tables.js";

const [TABLE, VALIDATION] = [mixedTable(4000, { classes: 0 }), mixedTable(300, { classes: 0, seed: 2 })];
const LARGE = { algorithm: "forest", trees: 130, minSplitRows: 2, nodeFeatures: 1, ignore: ["town"] };
const ROW = { a: null, b: 3, c: 2, colour: "red", town: "t1", w: 1 };
const partsIn = (folder) => readdirSync(join(folder, "parts")).sort();
let large = null;
beforeAll(async () => {
  large = await fit(TABLE, { ...LARGE, validation: VALIDATION });
});

function copyOfLarge() {
  const output = scratch();
  cpSync(large.output, output, { recursive: true });
  return { output, part: join(output, "parts", `${large.json.parts.files[1].hash}.part`) };
}

test("a large forest is in parts, which score as the trained trees did, from a file and in process", async () => {
  const { parts, trees, importance } = large.json;
  expect([trees, parts.files.length]).toEqual([[], 2]);
  expect(partsIn(large.output)).toEqual(
    [parts.legend, ...parts.files.map(({ hash }) => hash)].map((hash) => `${hash}.part`).sort(),
  );
  const { rows, text } = await scoreText(large, VALIDATION, { keep: ["y"] });
  const squares = rows.reduce((sum, [label, prediction]) => sum + (label - prediction) ** 2, 0);
  expect(Math.sqrt(squares / rows.length)).toBeCloseTo(large.result.validationLoss, 12);
  expect((await scoreText(large, VALIDATION, { keep: ["y"], partitions: 3, memory: 1 })).text).toBe(text);
  expect(await large.predict([ROW])).toEqual((await scoreText(large, "a,b,c,colour,w\n,3,2,red,1\n")).predictions);

  const described = JSON.parse(fanwood("inspect", "--model", large.output, "--json").stdout);
  expect(described).toMatchObject({ algorithm: "forest", trees: 130, nodes: large.result.nodes });
  expect(importance.reduce((sum, { splits }) => sum + splits, 0)).toBe((large.result.nodes - 130) / 2);
});

test("parts with many classes and sets of categories give the training run's figures", async () => {
  const validation = mixedTable(300, { classes: 3, seed: 2 });
  const options = {
    algorithm: "forest",
    trees: 90,
    minLeafRows: 2,
    categoryPenalty: 0,
    metrics: ["logLoss"],
    validation,
  };
  const model = await fit(mixedTable(4000, { classes: 3 }), options);
  const { rows } = await scoreText(model, validation, { keep: ["y"] });
  const losses = rows.map((row) => -Math.log(Math.max(1e-15, row[2 + Number(row[0][1])])));
  expect(model.json.parts).toBeDefined();
  expect(losses.reduce((sum, loss) => sum + loss) / rows.length).toBeCloseTo(
    model.result.metrics.logLoss.validation,
    10,
  );
});

test("the cloud writes the same parts over several calls of Publish, and scores through them", async () => {
  const { s3, aws, train } = memoryCloud({ remainingMs: -1 });
  s3.put("s3://data/train/part.csv", TABLE);
  expect((await train(LARGE)).model).toBe(large.text);
  expect(aws.entered("Publish")).toBe(2);
  for (const name of partsIn(large.output))
    expect(
      s3.objects.get(`s3://data/models/m/parts/${name}`).bytes.equals(readFileSync(join(large.output, "parts", name))),
    ).toBe(true);

  const scoring = memoryCloud({ s3 }).aws;
  await scoring.execute("Score", createdEvent(s3.put("s3://data/score/m/new.csv", VALIDATION)));
  expect(s3.text("s3://data/scored/m/new.csv")).toBe((await scoreText(large, VALIDATION)).text);
  expect((await scoring.invoke("Predict", { model: "m", rows: [ROW] })).scores[0].prediction).toBe(
    (await large.predict([ROW]))[0],
  );
  await scoring.close();
});

test("a missing or damaged part is named", async () => {
  const { output, part } = copyOfLarge();
  writeFileSync(part, readFileSync(part).fill(7, 100, 101));
  await expect(scoreText({ output }, VALIDATION)).rejects.toThrow(/model.json has a damaged part, parts\/\w{64}.part/);
  await expect(loadModel(output)).rejects.toThrow("has a damaged part");
  rmSync(part);
  await expect(scoreText({ output }, VALIDATION)).rejects.toThrow(`needs ${part}, which does not exist`);
  expect(() => new Model(large.text)).toThrow("keeps its trees in part files");
});

test("a new model removes the parts of the one that it replaces, and nothing else", async () => {
  const { output } = copyOfLarge();
  writeFileSync(join(output, "parts", "mine.part"), "");
  await fit(TABLE, { trees: 1, output });
  expect(partsIn(output)).toEqual(["mine.part"]);
});

test("a forest cannot be continued, and one of its trees is drawn from its part", async () => {
  await expect(fit(TABLE, { initialModel: large.output })).rejects.toThrow("continues a boosted model");
  const output = join(scratch(), "tree.txt");
  expect(
    fanwood("export", "--model", large.output, "--format", "text", "--tree", "129", "--output", output).status,
  ).toBe(0);
  const lines = readFileSync(output, "utf8").trimEnd().split("\n");
  expect([lines[1], lines.length - 2]).toEqual(["Tree 129", large.json.parts.files[1].trees.at(-1).nodes]);
});
