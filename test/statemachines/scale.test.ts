import { expect, test } from "vitest";
import { MOST_CHILDREN, startChild } from "../../core/jobs/history.js";
import { fit } from "../harness/local.js";
import { MemoryS3, memoryCloud } from "../harness/memory-cloud.js";
import { csv, mixedTable, randomSource } from "../harness/tables.js";

test("on 40 lanes a Grow child hands back before 10,000 events, also within a round", async () => {
  const cloud = memoryCloud({ props: { lanes: 40 } });
  const table = mixedTable(800);
  cloud.s3.put("s3://data/train/part.csv", table);
  const options = { trees: 7, minLeafRows: 1, maxBins: 8, ignore: ["town"] };
  expect((await cloud.train({ ...options, partitions: 40 })).model).toBe((await fit(table, options)).text);
  const [, first, second] = cloud.aws.executions;
  expect(first.events).toBeGreaterThan(9500);
  expect(first.events).toBeLessThan(10_100);
  expect(second.input.cursor.position).toMatchObject({ round: 5, pass: 4 });
});

test("Train stops, able to resume, before its own history is full", () => {
  const cursor = {
    next: "BuildHistograms",
    lanes: [0],
    position: { round: 9, pass: 0 },
    child: { number: MOST_CHILDREN },
  };
  expect(startChild(cursor)).toMatchObject({
    next: "Fail",
    problem: expect.stringMatching(/at round 9. Start the same job again/),
  });
  expect(8 * MOST_CHILDREN).toBeLessThan(20_000);
});

test("state does not grow with 2,000 files of long names and as many categories", async () => {
  const largestPayload = async (files) => {
    const cloud = memoryCloud();
    for (let file = 0; file < files; file++)
      cloud.s3.put(`s3://data/train/${String(file).padStart(200, "n")}`, `x,c,y\n${file},c${file},${file % 7}\n`);
    cloud.s3.put("s3://data/train-old/part", "x,c,y\n1,c,1\n");
    expect((await cloud.train({ trees: 1, maxDepth: 1, partitions: 3 })).run.rows).toBe(files);
    return Math.max(...cloud.aws.executions.map(({ payloadBytes }) => payloadBytes));
  };
  expect(await largestPayload(2000)).toBeLessThan((await largestPayload(20)) + 200);
});

const random = randomSource(3);
const x = Array.from({ length: 8 }, () => Array.from({ length: 80_000 }, () => random().toFixed(6)));
const LARGE = csv({ ...x, y: x[0].map((value, row) => Number(value * x[1][row] + 0.2 * random() > 0.35)) });
const OPTIONS = { trees: 3, maxDepth: 3, maxBins: 32, rowSample: 0.8 };
let expected = null;
const inMemory = () => {
  expected ??= fit(LARGE, OPTIONS);
  return expected;
};

test("a table five times the budget trains to the same bytes locally", async () => {
  expect(LARGE.length).toBeGreaterThan(5 * 2 ** 20);
  for (const threads of [1, 2])
    expect((await fit(LARGE, { ...OPTIONS, memory: 1, threads })).text).toBe((await inMemory()).text);
});

test.each([
  ["/tmp", 1 << 30, 1],
  ["S3", 0, 9],
])("a table five times a lane's budget streams from %s to the same bytes", async (_from, diskBytes, readsOfEach) => {
  const s3 = new MemoryS3();
  s3.put("s3://data/train/part.csv", LARGE);
  const { model, run } = await memoryCloud({ s3, diskBytes, props: { lanes: 2 } }).train({
    ...OPTIONS,
    memory: 1,
    threads: 1,
  });
  expect(model).toBe((await inMemory()).text);
  const reads = s3.requests.filter(
    ({ action, address }) => action === "read" && address.endsWith(`/partitions/${run.partitions - 1}`),
  );
  expect(reads).toHaveLength(readsOfEach + Number(diskBytes === 0));
});

test("partitions that a thread cannot hold are refused before any is parsed", async () => {
  await expect(fit(LARGE, { memory: 1, partitions: 1 })).rejects.toThrow(
    /needs \d+ MiB of a thread's 1. Raise `partitions`/,
  );
});
