import { expect, test } from "vitest";
import { estimate } from "../../index.js";
import { cleanRun, faultyRun } from "../harness/faults.js";
import { fit } from "../harness/local.js";
import { memoryCloud } from "../harness/memory-cloud.js";
import { scratchFile } from "../harness/scratch.js";
import { mixedTable, sparseTable, wideTable } from "../harness/tables.js";

const WAYS = [{ parallel: "data", reducers: 1 }, { reducers: 4 }, { parallel: "feature" }];
const DIVISIONS = WAYS.flatMap((way) => ["dense", "sparse"].map((storage) => ({ ...way, storage })));
const BOOSTER = { trees: 3, maxDepth: 4, minLeafRows: 3, rowSample: 0.8, featureSample: 0.8, nodeFeatureSample: 0.8 };
const FOREST = { algorithm: "forest", trees: 3, subtreeRows: 60 };

test.each([
  ["boosting with many classes", 3, BOOSTER],
  ["vector leaves", 3, { ...BOOSTER, trees: 2, multiclass: "diagonal" }],
  ["refitted leaves", 0, { ...BOOSTER, objective: "absolute", minGainFraction: 0.01 }],
  ["a forest of classes", 3, FOREST],
  ["a regression forest", 0, FOREST],
])("every way and storage gives one set of bytes for %s, on both engines", async (_name, classes, options) => {
  const [table, validation] = [sparseTable(500, { classes }), sparseTable(80, { classes, seed: 2 })];
  const job = { ...options, task: classes ? "classification" : "regression", label: undefined, categorical: ["2"] };
  const expected = await fit(table, { ...job, validation });
  for (const division of DIVISIONS) {
    const { s3, train } = memoryCloud();
    s3.put("s3://data/train/part.txt", table);
    s3.put("s3://data/test.txt", validation);
    const local = await fit(table, { ...job, ...division, validation, partitions: 3, threads: 2 });
    const cloud = await train({ ...job, ...division, label: "label", validation: "s3://data/test.txt", partitions: 4 });
    expect([local.text, cloud.model], JSON.stringify(division)).toEqual([expected.text, expected.text]);
    expect([local.result.history, cloud.run.history]).toEqual([expected.result.history, expected.result.history]);
    const { parallel = "data", reducers = 1, storage } = division;
    expect(cloud.run.division).toMatchObject({ parallel, reducers, shards: parallel === "feature" ? 6 : 1 });
    expect(cloud.run.division.sparseFeatures > 0).toBe(storage === "sparse");
  }
});

test.each(DIVISIONS.slice(1).flatMap((division) => [{}, { ...FOREST, maxDepth: 5 }].map((kind) => [division, kind])))(
  "faults change nothing with %j and %j",
  async (division, kind) => {
    const { model, run } = await faultyRun(1 + DIVISIONS.indexOf(division), new Set(), { ...kind, ...division });
    const clean = await cleanRun(kind);
    expect([model, run.history]).toEqual([clean.text, clean.result.history]);
  },
);

async function traffic(table, options) {
  const cloud = memoryCloud({ props: { lanes: 8 } });
  cloud.s3.put("s3://data/train/part.csv", table);
  const trained = await cloud.train({ trees: 1, maxDepth: 4, ...options });
  return { ...cloud, ...trained, ofPasses: cloud.s3.requests.filter(({ address }) => address.includes("/passes/0-")) };
}
const bytesOf = (requests) => requests.reduce((sum, { bytes = 0 }) => sum + bytes, 0);

test("feature-parallel takes one fan-out a level, and moves a hundredth of the bytes", async () => {
  const table = wideTable(2000, 150, 3);
  const [data, feature] = [
    await traffic(table, { parallel: "data", reducers: 1 }),
    await traffic(table, { parallel: "feature" }),
  ];
  expect(feature.model).toBe(data.model);
  expect(feature.aws.entered("BuildHistograms")).toBe(4);
  expect(bytesOf(feature.ofPasses)).toBeLessThan(bytesOf(data.ofPasses) / 100);
});

test("none of R reducers reads more than 1.5 / R of the histogram bytes", async () => {
  for (const reducers of [3, 8]) {
    const { ofPasses } = await traffic(wideTable(1500, 60, 2), { reducers, partitions: 8 });
    const answers = ofPasses.filter(({ address }) => address.includes("/lane-"));
    const written = bytesOf(answers.filter(({ action }) => action === "write"));
    const readers = [...new Set(answers.filter(({ action }) => action === "read").map(({ client }) => client))];
    expect(readers).toHaveLength(reducers);
    for (const reader of readers)
      expect(bytesOf(answers.filter(({ action, client }) => action === "read" && client === reader))).toBeLessThan(
        (1.5 * written) / reducers,
      );
  }
});

test("what a lane sends follows the cells that it touched", async () => {
  const table = `id,y\n${Array.from({ length: 8000 }, (_, row) => `c${row},${row % 7}`).join("\n")}\n`;
  const { ofPasses } = await traffic(table, { partitions: 8, maxDepth: 1 });
  const sent = ofPasses.filter(({ action, address }) => action === "write" && address.includes("/lane-"));
  expect(sent).toHaveLength(8);
  for (const { bytes } of sent) expect(bytes).toBeLessThan(1000 * 32 + 4096);
});

test("auto picks feature-parallel for a wide table and data-parallel for a tall one, and says why", async () => {
  const [wide, tall] = [wideTable(600, 500, 10), mixedTable(20_000)];
  for (const [table, parallel] of [
    [wide, "feature"],
    [tall, "data"],
  ]) {
    const { run } = await traffic(table, { maxDepth: 3, task: "classification" });
    expect(run.division).toMatchObject({ parallel, reducers: 1 });
    expect(run.division.reason).toMatch(
      /an estimated \S+ s data-parallel with 1 reducer, .* s feature-parallel with \d+ shards\./,
    );
    const job = { data: scratchFile(table), label: "y", task: "classification", trees: 1, maxDepth: 3 };
    expect(await estimate(job)).toMatchObject({ parallel, reducers: 1 });
  }
});

test("a job that cannot fit is refused with the figure and the option", async () => {
  const table = wideTable(4000, 30, 100);
  await expect(fit(table, { task: "classification", parallel: "feature", memory: 8, threads: 2 })).rejects.toThrow(
    /A feature shard of all 4,000 rows needs \d+ MiB, and a thread has 4 MiB. Choose parallel data/,
  );
  await expect(
    fit(wideTable(600, 150, 100), { task: "classification", multiclass: "diagonal", parallel: "data", memory: 64 }),
  ).rejects.toThrow(/One node's histogram needs \d+ MiB, and a thread has room for 64 MiB. Lower maxBins/);
  await expect(fit(table, { parallel: "feature", reducers: 2 })).rejects.toThrow(
    "Option reducers is for parallel data",
  );
});
