import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { sha256 } from "../../core/jobs/envelope.js";
import { cleanRun, faultyRun } from "../harness/faults.js";
import { fit } from "../harness/local.js";
import { MemoryS3, memoryCloud } from "../harness/memory-cloud.js";
import { namedError } from "../harness/simulated-aws.js";
import { mixedTable } from "../harness/tables.js";

const TABLE = mixedTable(600);
const SMALL = { trees: 3, maxDepth: 2, rowSample: 0.8 };

function withTable(table = TABLE) {
  const s3 = new MemoryS3();
  s3.put("s3://data/train/part.csv", table);
  return s3;
}

test.each([1, 2, 3, 4, 7, 8])("seeded faults give the clean run's bytes and losses (seed %d)", async (seed) => {
  const { model, run } = await faultyRun(seed);
  expect(model).toBe((await cleanRun()).text);
  expect(run.history).toEqual((await cleanRun()).result.history);
});

/** Fails every call from the one that `when` picks, as a stopped execution would. */
function stopping(when) {
  let stopped = false;
  return (call, run) => {
    stopped ||= when(call);
    return stopped ? Promise.reject(Object.assign(namedError("Stopped"), { isRetryable: false })) : run();
  };
}

test("stopped at each step in turn, with every task delivered twice, a job resumes to the same bytes", async () => {
  const options = { ...SMALL, trees: 2, partitions: 2 };
  const expected = (await fit(TABLE, options)).text;
  for (let stopAt = 1, stopped = true; stopped; stopAt++) {
    const s3 = withTable();
    let steps = 0;
    const first = await memoryCloud({ s3, around: stopping((call) => !call.payload.lane && ++steps > stopAt) }).train(
      options,
    );
    stopped = first.execution.error !== undefined;
    const twice = async (_call, run) => (await run()) && run();
    expect((await memoryCloud({ s3, around: twice }).train(options)).model).toBe(expected);
  }
});

test("12 trees stopped after the 11th need one more, on any partitions; other options start afresh and say so", async () => {
  const s3 = withTable();
  const options = { ...SMALL, trees: 12 };
  await memoryCloud({ s3, around: stopping(({ payload }) => payload.position?.round === 11) }).train(options);
  const stoppedState = new Map(s3.objects);

  const again = memoryCloud({ s3 });
  expect((await again.train({ ...options, partitions: 5 })).model).toBe((await fit(TABLE, options)).text);
  expect(again.aws.entered("BuildHistograms")).toBe(2);
  expect(again.aws.executions[1].outputs[0].notes).toEqual(["Resuming after round 11."]);

  s3.objects = stoppedState;
  const { execution } = await memoryCloud({ s3 }).train({ ...options, seed: 1 });
  expect(execution.outputs[0].notes).toEqual([expect.stringMatching(/^Starting afresh/)]);
});

test("a lane that is out of time hands back after one unit, and is called again", async () => {
  const cloud = memoryCloud({ s3: withTable(), remainingMs: -1 });
  expect((await cloud.train({ ...SMALL, partitions: 12, threads: 1 })).model).toBe((await fit(TABLE, SMALL)).text);
  expect(["Profile", "Encode"].map((step) => cloud.aws.entered(step))).toEqual([4, 4]);
});

test("one partition trains inside one function, a round at a time if it must", async () => {
  for (const [remainingMs, calls] of [
    [900_000, 1],
    [-1, 3],
  ]) {
    const cloud = memoryCloud({ s3: withTable(), remainingMs });
    expect((await cloud.train({ ...SMALL, partitions: 1 })).model).toBe((await fit(TABLE, SMALL)).text);
    expect(cloud.aws.entered("BuildHistograms")).toBe(calls);
  }
});

test("a lane that outlasts its patience is sent again, at last without hurry", async () => {
  const around = (call, run) =>
    call.state === "Encode on a lane" ? Promise.reject(namedError("States.Timeout")) : run();
  const cloud = memoryCloud({ s3: withTable(), around });
  expect((await cloud.train(SMALL)).model).toBe((await fit(TABLE, SMALL)).text);
  const calls = cloud.aws.calls.filter(({ payload }) => payload.step === "Encode" && payload.lane === 0);
  expect(calls.map(({ state }) => state)).toEqual(["Encode on a lane", "Encode on a lane", "Encode on a slow lane"]);
  expect(calls[0].payload.patience).toBeLessThan(60);
});

test("two jobs on the same lanes and the same output leave one job's files", async () => {
  const expected = await Promise.all([1, 2].map(async (seed) => (await fit(TABLE, { ...SMALL, seed })).text));
  const s3 = withTable();
  // Each Publish waits for the other, and the first one's later files land after the second one's.
  const publishing = Promise.withResolvers();
  const writes = { "model.json": 0, "run.json": 0 };
  s3.before = async (action, address) => {
    const name = address.split("/").at(-1);
    if (action !== "write" || !(name in writes) || ++writes[name] > 2) return;
    if (name === "model.json" && writes[name] === 2) setTimeout(publishing.resolve, 50);
    if (name === "run.json" && writes[name] === 1) await publishing.promise;
  };
  const cloud = memoryCloud({ s3 });
  const runs = await Promise.all([1, 2].map((seed) => cloud.train({ ...SMALL, seed })));
  expect(runs.map(({ execution }) => execution.error)).toEqual([undefined, undefined]);
  const model = s3.text("s3://data/models/m/model.json");
  expect(expected).toContain(model);
  for (const name of ["run.json", "reading.json"])
    expect(JSON.parse(s3.text(`s3://data/models/m/${name}`)).modelHash).toBe(sha256(model));
});

test("an input that changes during the run fails it by name", async () => {
  const s3 = withTable();
  const around = (call, run) => {
    if (call.state === "ChooseBins") s3.put("s3://data/train/part.csv", mixedTable(600, { seed: 9 }));
    return run();
  };
  expect((await memoryCloud({ s3, around }).train(SMALL)).model.message).toMatch(
    /part.csv was changed or removed while/,
  );
});

test("a compressed file that one call cannot unpack is refused, with the limit and the advice", async () => {
  const { model } = await memoryCloud({ s3: withTable(gzipSync(TABLE)), engine: { unpackedBytes: 2 ** 14 } }).train(
    SMALL,
  );
  expect(model.message).toMatch(/part.csv holds more than 0.0000076 GiB of text.*Split it into several files/);
});
