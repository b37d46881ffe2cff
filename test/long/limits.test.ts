import { expect, test } from "vitest";
import { cleanRun, faultyRun } from "../harness/faults.js";
import { fit } from "../harness/local.js";
import { memoryCloud } from "../harness/memory-cloud.js";
import { expectSameBytesForRandomJobs } from "../harness/random-jobs.js";
import { MOST_EVENTS, MOST_PAYLOAD_BYTES } from "../harness/simulated-aws.js";
import { csv, randomSource } from "../harness/tables.js";

test("1,000 trees of depth 6 on 40 lanes stay under the limits of events and payload", async () => {
  const random = randomSource(1);
  const column = (values) => Array.from({ length: 480 }, () => Math.floor(values * random()));
  const table = csv({ a: column(6), b: column(6), c: column(6), y: column(100) });
  const options = { trees: 1000, minLeafRows: 1, learningRate: 0.01 };
  const { s3, aws, train } = memoryCloud({
    props: { lanes: 40 },
    around(call, run) {
      // What no step will read again, so that the store's listings and the test's memory stay small.
      if (call.state === "FindPosition") {
        const current = `/passes/${call.payload.position.round}-`;
        for (const address of s3.objects.keys())
          if (address.includes("/passes/") && !address.includes(current)) s3.objects.delete(address);
        s3.requests.length = aws.calls.length = 0;
      }
      return run();
    },
  });
  s3.put("s3://data/train/part.csv", table);
  expect((await train({ ...options, partitions: 40 })).model).toBe((await fit(table, options)).text);
  const most = (figure) => Math.max(...aws.executions.map((execution) => execution[figure]));
  console.info(
    `${aws.executions.length} executions: Train ${aws.executions[0].events} events, at most ${most("events")} and ${most("payloadBytes")} bytes`,
  );
  expect(aws.entered("BuildHistograms on a lane")).toBe(1000 * 6 * 40);
  expect(most("events")).toBeLessThan(MOST_EVENTS / 2);
  expect(most("payloadBytes")).toBeLessThan(MOST_PAYLOAD_BYTES / 8);
});

test("200 seeded runs, with every fault at every step, give the clean run's bytes", async () => {
  const seen = new Set();
  for (let seed = 1; seed <= 200; seed++)
    expect((await faultyRun(seed, seen)).model, `seed ${seed}`).toBe((await cleanRun()).text);
  expect(seen.size).toBe(8 * 11);
});

test("200 random jobs give the same bytes under any partitioning and interruption", () =>
  expectSameBytesForRandomJobs(200));
