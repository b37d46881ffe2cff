import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { wideTable } from "../../bench/wide-tables.js";
import { cleanRun, faultyRun } from "../harness/faults.js";
import { memoryCloud } from "../harness/memory-cloud.js";

test("on 20,000 x 2,000 with 10 classes and 8 lanes, auto is feature-parallel and moves a hundredth of the bytes", async () => {
  const table = readFileSync(wideTable(20_000, 2000, 10).train);
  const runs = [];
  for (const options of [{}, { parallel: "data", reducers: 1 }]) {
    // Data-parallel sends gigabytes, which no later pass reads again.
    const around = async (call, run) => {
      const answer = await run();
      if (call.state === "PickSplits")
        for (const address of s3.objects.keys()) if (address.includes("/lane-")) s3.objects.delete(address);
      return answer;
    };
    const { s3, train } = memoryCloud({ props: { lanes: 8 }, around });
    s3.put("s3://data/train/part.csv", table);
    const { model, run } = await train({ label: "label", task: "classification", trees: 1, maxDepth: 4, ...options });
    const bytesIn = (wanted) =>
      s3.requests.reduce((sum, { address, bytes }) => sum + (wanted(address) ? bytes || 0 : 0), 0);
    runs.push({ model, ...run.division, bytes: bytesIn((address) => address.includes("/passes/0-")) / 10 });
    console.info(
      `${run.division.parallel}: ${runs.at(-1).bytes} bytes a tree, and ${bytesIn((address) => address.includes("/partitions/"))} of partitions. ${run.division.reason}`,
    );
  }
  const [auto, data] = runs;
  expect([auto.parallel, auto.model]).toEqual(["feature", data.model]);
  expect(auto.bytes).toBeLessThan(data.bytes / 100);
});

test("60 seeded runs with faults give the clean run's bytes on shards and sharded reducers", async () => {
  for (let seed = 1; seed <= 60; seed++) {
    const kind = seed % 5 < 3 ? {} : { algorithm: "forest", trees: 3, maxDepth: 5, subtreeRows: 60 };
    const division = {
      ...(seed % 2 ? { parallel: "feature" } : { reducers: 3 }),
      storage: seed % 11 < 6 ? "sparse" : "dense",
    };
    expect((await faultyRun(seed, new Set(), { ...kind, ...division })).model, `seed ${seed}`).toBe(
      (await cleanRun(kind)).text,
    );
  }
});
