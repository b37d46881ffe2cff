import { expect, test } from "vitest";
import { cleanRun, faultyRun } from "../harness/faults.js";
import { fit } from "../harness/local.js";
import { memoryCloud } from "../harness/memory-cloud.js";
import { expectSameBytesForRandomJobs, FORESTS } from "../harness/random-jobs.js";
import { mixedTable } from "../harness/tables.js";

const DIVISIONS = [0, 100, 1e6].flatMap((subtreeRows) => [1, 5].map((partitions) => ({ subtreeRows, partitions })));

test.each([0, 3])(
  "sub-trees off, at 100 rows and at the root give one set of bytes, on both engines (%i classes)",
  async (classes) => {
    const table = mixedTable(700, { classes });
    const options = { algorithm: "forest", trees: 3, weight: "w", validationFraction: 0.1 };
    const expected = await fit(table, options);
    for (const division of DIVISIONS) {
      const { s3, train } = memoryCloud();
      s3.put("s3://data/train/part.csv", table);
      const [local, cloud] = [await fit(table, { ...options, ...division }), await train({ ...options, ...division })];
      expect([local.text, cloud.model], JSON.stringify(division)).toEqual([expected.text, expected.text]);
      expect([local.result.history, cloud.run.history]).toEqual([expected.result.history, expected.result.history]);
    }
  },
);

test.each(DIVISIONS)("faults change nothing with %j", async (division) => {
  const options = { algorithm: "forest", trees: 4, maxDepth: undefined, treeBatch: 3 };
  const { model, run } = await faultyRun(4 + DIVISIONS.indexOf(division), new Set(), { ...options, ...division });
  const clean = await cleanRun(options);
  expect([model, run.history]).toEqual([clean.text, clean.result.history]);
});

test("random forests and trees give the same bytes under any division of the work and any interruption", () =>
  expectSameBytesForRandomJobs(10, FORESTS));

test("many trees advance in one pass, and a job that is stopped keeps its finished batches", async () => {
  const table = mixedTable(600);
  const options = { algorithm: "forest", trees: 20, maxDepth: 3, nodeFeatures: 6, subtreeRows: 0, treeBatch: 10 };
  const stopping = (call, run) =>
    call.payload.position?.round === 10 && call.payload.position.pass === 1
      ? Promise.reject(new Error("Stopped"))
      : run();
  const first = memoryCloud({ around: stopping });
  first.s3.put("s3://data/train/part.csv", table);
  expect((await first.train(options)).execution.error).toBeDefined();
  const { aws, train } = memoryCloud({ s3: first.s3 });
  expect((await train({ ...options, partitions: 4 })).model).toBe((await fit(table, options)).text);
  // Three levels, the grafting and the measuring.
  expect(aws.entered("BuildHistograms")).toBe(5);
});
