import { afterAll, beforeAll, expect, test } from "vitest";
import { startBundle } from "../harness/bundle-runtime.js";
import { fit } from "../harness/local.js";
import { startS3 } from "../harness/s3-server.js";
import { namedError, SimulatedAws } from "../harness/simulated-aws.js";
import { mixedTable } from "../harness/tables.js";
import { deployedStack } from "../harness/template.js";

// The synthesized definitions and the real bundles, against an S3 server.

const [TABLE, VALIDATION] = [mixedTable(2500), mixedTable(300, { seed: 2 })];
const SAMPLED = { label: "y", rowSample: 0.7, featureSample: 0.7, weight: "w", minLeafRows: 3 };
let s3 = null;
let runs = 0;
beforeAll(async () => {
  s3 = await startS3(["data", "work"]);
});
afterAll(() => s3.close());

const textAt = async (address) => Buffer.from(await s3.store.read(address)).toString();

/** Each run has its own copy of the data, so that none resumes another. */
async function runTrain(table, options, behaviour, lanes = 3) {
  const folder = `s3://data/run-${runs++}`;
  await s3.store.write(`${folder}/train/part.csv`, Buffer.from(table));
  if (options.validation) await s3.store.write(`${folder}/test.csv`, Buffer.from(options.validation));
  s3.requests.length = 0;
  const aws = new SimulatedAws(deployedStack({ lanes }), startBundle, behaviour);
  const validation = options.validation && `${folder}/test.csv`;
  const execution = await aws.execute("Train", {
    data: `${folder}/train/`,
    output: `${folder}/model/`,
    ...options,
    validation,
  });
  await aws.close();
  return { aws, execution, folder, model: execution.error ?? (await textAt(`${folder}/model/model.json`)) };
}

test("warm lanes give the local bytes in six fan-outs a tree, and read no partition back", async () => {
  const options = { ...SAMPLED, trees: 12, validation: VALIDATION };
  const local = await fit(TABLE, options);
  const { aws, model, folder } = await runTrain(TABLE, { ...options, partitions: 13 });
  expect(model).toBe(local.text);
  expect(JSON.parse(await textAt(`${folder}/model/run.json`)).history).toEqual(local.result.history);
  expect(aws.entered("BuildHistograms")).toBe(6 * 12);
  expect(aws.executions.map(({ machine }) => machine)).toEqual(["Train", "Grow", "Grow"]);
  const partitionRequests = (wanted) =>
    s3.requests.filter(({ method, path }) => method === wanted && path.includes("/partitions/"));
  expect(partitionRequests("PUT")).toHaveLength(26);
  expect(partitionRequests("GET")).toEqual([]);
});

test("lanes that are cold at every call give the local bytes", async () => {
  const options = { ...SAMPLED, trees: 3, maxDepth: 3 };
  const { model } = await runTrain(TABLE, { ...options, partitions: 5, threads: 1 }, { environments: "cold" }, 2);
  expect(model).toBe((await fit(TABLE, options)).text);
});

test("lanes with three environments each, picked at random, give the local bytes", async () => {
  const options = { ...SAMPLED, trees: 13, maxDepth: 3 };
  const { model } = await runTrain(TABLE, { ...options, partitions: 5, threads: 1 }, { environments: 3 }, 2);
  expect(model).toBe((await fit(TABLE, options)).text);
});

test("a lane that is throttled twice changes nothing, and `auto` fans out", async () => {
  const options = { label: "y", trees: 2, maxDepth: 2 };
  let throttles = 0;
  const around = (call, run) => {
    if (call.payload.step === "BuildHistograms" && call.payload.lane === 1 && throttles++ < 2)
      throw namedError("Lambda.TooManyRequestsException");
    return run();
  };
  const { model } = await runTrain(TABLE, options, { around });
  expect(throttles).toBeGreaterThan(2);
  expect(model).toBe((await fit(TABLE, options)).text);
});

test.each([
  ["a short row", `${TABLE}1,2\n`, {}, /part.csv, line \d+: 2 cells where the header has 7/],
  ["a missing column", TABLE, { label: "z" }, /part.csv has no column "z"/],
  [
    "a bad validation label",
    TABLE,
    { validation: `${VALIDATION}1,1,1,red,t1,1,new\n` },
    /test.csv, line \d+, column "y"/,
  ],
  ["an unknown option", TABLE, { tres: 3 }, /Unknown option "tres". Did you mean "trees"/],
])("%s fails the execution at once, with the local message", async (_name, table, options, message) => {
  const { aws, execution } = await runTrain(table, { label: "y", ...options });
  const local = await fit(table, options).catch((error) => error);
  const withoutPath = (text) => text.replace(/\S*\/\S*csv/, "");
  expect(execution.error.name).toBe("InputError");
  expect(execution.error.message).toMatch(message);
  expect(withoutPath(execution.error.message)).toBe(withoutPath(local.message));
  expect(new Set(aws.calls.map((call) => JSON.stringify(call))).size).toBe(aws.calls.length);
});
