import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { denseTable } from "../../bench/tables.js";
import { cleanRun, faultyRun } from "../harness/faults.js";
import { memoryCloud } from "../harness/memory-cloud.js";
import { expectSameBytesForRandomJobs, FORESTS } from "../harness/random-jobs.js";

test("100 full-depth trees on a million rows that no lane can hold take at most 100 fan-outs", async () => {
  const { s3, aws, train } = memoryCloud({ props: { lanes: 8 } });
  s3.put("s3://data/train/part.csv", readFileSync(denseTable(1_000_000).train));
  const { run } = await train({ algorithm: "forest", label: "label", memory: 32 });
  const fanOuts = ["Index", "Profile", "Encode", "BuildHistograms", "Evaluate"].reduce(
    (sum, state) => sum + aws.entered(state),
    0,
  );
  console.info(`${run.nodes} nodes in ${fanOuts} fan-outs, out-of-bag error ${run.outOfBagLoss}`);
  expect(run.nodes).toBeGreaterThan(20e6);
  expect(fanOuts).toBeLessThanOrEqual(100);
});

test("60 seeded runs of a forest with faults give the clean run's bytes", async () => {
  const options = { algorithm: "forest", trees: 4, maxDepth: undefined, treeBatch: 3 };
  const { text } = await cleanRun(options);
  for (let seed = 1; seed <= 60; seed++)
    expect(
      (await faultyRun(seed, new Set(), { ...options, subtreeRows: [0, 100, 1e6, 30, 100][seed % 5] })).model,
      `seed ${seed}`,
    ).toBe(text);
});

test("200 random forests and trees give the same bytes", () => expectSameBytesForRandomJobs(200, FORESTS));
