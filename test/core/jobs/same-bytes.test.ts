import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { fit } from "../../harness/local.js";
import { scratch } from "../../harness/scratch.js";
import { csv, mixedTable, randomSource } from "../../harness/tables.js";

const SAMPLED = { trees: 6, rowSample: 0.7, featureSample: 0.7, weight: "w", minLeafRows: 3 };

test.each([0, 2, 3])("partitions and threads do not change the model or its losses (%d classes)", async (classes) => {
  const data = mixedTable(2500, { classes });
  const options = { ...SAMPLED, validation: mixedTable(300, { classes, seed: 2 }) };
  const first = await fit(data, { ...options, partitions: 1, threads: 1 });
  for (const [partitions, threads] of [
    [2, 1],
    [5, 1],
    [13, 1],
    [2, 2],
    [5, 2],
    [13, 2],
  ]) {
    const { text, result } = await fit(data, { ...options, partitions, threads });
    expect(result.partitions).toBe(partitions);
    expect(text).toBe(first.text);
    expect(result.history).toEqual(first.result.history);
  }
});

test("cuts from a sample of the rows do not depend on the partitions", async () => {
  const random = randomSource(5);
  const x = Array.from({ length: 150_000 }, () => Math.round(1e6 * random()));
  const data = csv({ x, y: x.map((value) => Math.round(value / 1e4)) });
  const [one, seven] = await Promise.all([1, 7].map((partitions) => fit(data, { trees: 2, partitions, threads: 1 })));
  expect(seven.text).toBe(one.text);
  expect(seven.result.history).toEqual(one.result.history);
});

test("file boundaries, compression and column order do not change the model", async () => {
  const random = randomSource(6);
  const rows = Array.from({ length: 600 }, () => [
    random().toFixed(2),
    `c${Math.floor(random() * 9)}`,
    random().toFixed(3),
  ]);
  const lines = (part, order = [0, 1, 2]) =>
    [["x", "c", "y"], ...part].map((row) => order.map((at) => row[at]).join(",")).join("\n");
  const folder = scratch({
    "part-0.csv": lines(rows.slice(0, 7), [2, 1, 0]),
    "part-1.csv.gz": gzipSync(lines(rows.slice(7, 400))),
    "part-2.csv": lines(rows.slice(400)).replaceAll("\n", "\r\n"),
  });
  const options = { ...SAMPLED, weight: undefined };
  expect((await fit(folder, { ...options, partitions: 4 })).text).toBe((await fit(lines(rows), options)).text);
});

test("levels that take several passes under a small budget give the same trees", async () => {
  const options = { trees: 2, maxDepth: 14, minLeafRows: 1, maxBins: 4096, threads: 1 };
  const data = mixedTable(3000, { classes: 0 });
  expect((await fit(data, { ...options, memory: 8 })).text).toBe((await fit(data, options)).text);
});
