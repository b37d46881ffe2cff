import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { estimate } from "../../index.js";
import { fit } from "../harness/local.js";
import { memoryCloud } from "../harness/memory-cloud.js";
import { scratch } from "../harness/scratch.js";
import { mixedTable } from "../harness/tables.js";

const parts = (files, rows, shape) =>
  Object.fromEntries(
    Array.from({ length: files }, (_, seed) => [`train/${seed}.csv`, mixedTable(rows, { ...shape, seed })]),
  );

test.each([
  { name: "one small file", lanes: 3, files: parts(1, 4000), options: { trees: 12 } },
  {
    name: "many files and partitions",
    lanes: 8,
    files: parts(60, 100, { classes: 0 }),
    options: { trees: 6, maxDepth: 3, partitions: 32 },
  },
  {
    name: "gzip, three classes and validation",
    lanes: 3,
    files: {
      "train/all.gz": gzipSync(mixedTable(30_000, { classes: 3 })),
      "test.csv": mixedTable(900, { classes: 3 }),
    },
    options: { trees: 21, maxDepth: 2, validation: "test.csv" },
  },
  { name: "a forest of whole trees", lanes: 3, files: parts(1, 3000), options: { algorithm: "forest", trees: 40 } },
  { name: "feature-parallel", lanes: 3, files: parts(1, 4000), options: { trees: 12, parallel: "feature" } },
  { name: "sharded reducers", lanes: 3, files: parts(1, 4000), options: { trees: 8, reducers: 3 } },
])("the estimate and run.json are within 10% of the counted usage: $name", async ({ lanes, files, options }) => {
  const at = (root) => ({
    ...options,
    label: "y",
    data: `${root}/train/`,
    validation: options.validation && `${root}/${options.validation}`,
  });
  const { s3, aws, train } = memoryCloud({ props: { lanes } });
  for (const [name, content] of Object.entries(files)) s3.put(`s3://data/${name}`, content);
  const { run } = await train(at("s3://data"));
  const counted = {
    calls: aws.calls.length,
    transitions: aws.executions.reduce((sum, { transitions }) => sum + transitions, 0),
    reads: s3.count("read", "stat"),
    writes: s3.count("write", "list"),
  };
  const estimated = await estimate({ ...at(scratch(files)), lanes });
  const errors = (usage) => Object.entries(counted).map(([kind, actual]) => [kind, usage[kind], actual]);
  console.info(JSON.stringify(errors(estimated)));
  for (const usage of [estimated, run.usage])
    expect(errors(usage).filter(([, told, actual]) => Math.abs(told / actual - 1) > 0.1)).toEqual([]);
  expect(run.usage.calls).toBe(counted.calls);
});

const TABLE = mixedTable(600);

test("maxCost refuses a job that is estimated above it, before any lane runs", async () => {
  const { s3, aws, train } = memoryCloud();
  s3.put("s3://data/train/part.csv", TABLE);
  expect((await train({ maxCost: 0.01 })).model.message).toMatch(
    /estimated at \$0.\d+, which is above maxCost \(\$0.01\)/,
  );
  expect(aws.calls).toHaveLength(1);
});

test("maxCost stops a job that runs over, and the job resumes", async () => {
  const options = { trees: 6, maxDepth: 2 };
  const slow = async (call, run) => {
    const answer = await run();
    return call.payload.step === "BuildHistograms" ? { ...answer, usage: { gbSeconds: 300 } } : answer;
  };
  const { s3, train } = memoryCloud({ around: slow });
  s3.put("s3://data/train/part.csv", TABLE);
  expect((await train({ ...options, maxCost: 0.05 })).model.message).toMatch(
    /Stopped after 3 rounds at \$0.05\d*, which is above maxCost/,
  );
  const again = memoryCloud({ s3 });
  expect((await again.train({ ...options, maxCost: 0.05 })).model).toBe((await fit(TABLE, options)).text);
  expect(again.aws.entered("BuildHistograms")).toBe(3 * 2);
});

test("a table with a header and no rows has no estimate", async () => {
  const data = `${scratch({ "t.csv": "x,y\n" })}/t.csv`;
  await expect(estimate({ data, label: "y" })).rejects.toThrow("t.csv has no rows");
});
