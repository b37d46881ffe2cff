import { gzipSync } from "node:zlib";
import { afterAll, beforeAll, expect, test } from "vitest";
import { startBundle } from "../harness/bundle-runtime.js";
import { createdEvent } from "../harness/memory-cloud.js";
import { startS3 } from "../harness/s3-server.js";
import { SimulatedAws } from "../harness/simulated-aws.js";
import { mixedTable } from "../harness/tables.js";
import { deployedStack } from "../harness/template.js";

// The real bundles run every kind of job, each function under a key of its own name.

const stack = deployedStack({ lanes: 2 });
const recorded = { logs: [] };

beforeAll(async () => {
  const s3 = await startS3(["data", "work"]);
  const aws = new SimulatedAws(stack, (definition) => startBundle(definition, recorded.logs), { environments: 2 });
  Object.assign(recorded, { s3, aws });
  const put = async (address, content) => {
    await s3.store.write(address, Buffer.from(content));
    return s3.store.stat(address);
  };
  const succeed = async (machine, input) => expect((await aws.execute(machine, input)).error).toBeUndefined();
  const table = mixedTable(300);
  await put("s3://data/train/part.csv.gz", gzipSync(table));
  await put("s3://work/uploads/abc/test.csv", table);
  const job = {
    data: "s3://data/train/",
    validation: "s3://work/uploads/abc/test.csv",
    label: "y",
    maxDepth: 2,
    threads: 1,
    maxCost: 5,
  };
  await succeed("Train", { ...job, trees: 4, output: "s3://data/models/m/" });
  await succeed("Train", { ...job, trees: 2, partitions: 1, output: "s3://work/outputs/abc/" });
  // Large enough for parts, which the second run of each pair removes.
  await put("s3://data/forest/part.csv", mixedTable(3000, { classes: 0 }));
  const forest = { data: "s3://data/forest/", label: "y", algorithm: "forest", trees: 16, minSplitRows: 2, threads: 1 };
  for (const [output, subtreeRows] of [
    ["s3://data/models/f/", 1500],
    ["s3://work/outputs/f/", "auto"],
  ]) {
    await succeed("Train", { ...forest, subtreeRows, output });
    if (output.startsWith("s3://data/")) {
      await succeed("Score", { data: "s3://data/train/", model: output, output: "s3://work/outputs/g/" });
      await aws.invoke("Predict", { model: "f", rows: [] });
    }
    await succeed("Train", { ...forest, trees: 1, output });
  }
  await aws.execute("Score", createdEvent(await put("s3://data/score/m/f.csv", "wrong\n1\n")));
  await succeed("Score", createdEvent(await put("s3://data/score/m/f.csv", table)));
  const wide = `a,b,c,colour,town,w\n${`1,1,1,red,${"t".repeat(1 << 20)},1\n`.repeat(9)}`;
  await put("s3://work/uploads/abc/wide.csv", wide);
  await succeed("Score", {
    data: "s3://work/uploads/abc/wide.csv",
    model: "s3://data/models/m/",
    output: "s3://work/outputs/s/",
    keep: ["town"],
    partitions: 1,
  });
  await aws.invoke("Predict", { model: "m", rows: [] });
  await aws.close();
});
afterAll(() => recorded.s3.close());

const listOf = (value) => [value].flat();
const matches = (pattern, text) =>
  new RegExp(`^${pattern.replace(/[.+?^${}()|[\]\\]/g, "\\$&").replaceAll("*", ".*")}$`, "s").test(text);

/** These roles have only Allow statements without conditions, so this is all of IAM that they use. */
function allows(roleArn, action, resource) {
  const { name } = stack.ofType("IAM::Role").find(({ arn }) => arn === roleArn);
  const statements = stack
    .ofType("IAM::Policy")
    .filter(({ Roles }) => Roles.includes(name))
    .flatMap(({ PolicyDocument }) => PolicyDocument.Statement);
  expect(statements.filter(({ Effect, Condition }) => Effect !== "Allow" || Condition)).toEqual([]);
  return statements.some(
    (each) =>
      listOf(each.Action).includes(action) && listOf(each.Resource).some((pattern) => matches(pattern, resource)),
  );
}

const roleOf = (functionName) => stack.ofType("Lambda::Function").find(({ name }) => name === functionName).Role;

function neededFor({ method, path, query }) {
  const [, bucket, key] = /^\/([^/]+)\/?(.*)$/s.exec(path);
  const list = ["s3:ListBucket", `arn:aws:s3:::${bucket}`];
  const object = `arn:aws:s3:::${bucket}/${key}`;
  if (key === "") return [list];
  // A read needs the listing too, or an absent object would answer 403.
  if (method === "GET" || method === "HEAD") return [["s3:GetObject", object], list];
  if (method === "DELETE") return [["uploadId" in query ? "s3:AbortMultipartUpload" : "s3:DeleteObject", object]];
  return "uploads" in query
    ? [
        ["s3:PutObject", object],
        ["s3:AbortMultipartUpload", object],
      ]
    : [["s3:PutObject", object]];
}

test("every S3 request of every function is allowed by that function's role", () => {
  const requests = recorded.s3.requests.filter(({ caller }) => caller && caller !== "test");
  expect(new Set(requests.map(({ caller }) => caller))).toEqual(
    new Set(stack.ofType("Lambda::Function").map(({ name }) => name)),
  );
  expect(new Set(requests.map(({ method }) => method))).toEqual(new Set(["GET", "HEAD", "PUT", "POST", "DELETE"]));
  expect(requests.filter(({ method, path }) => method === "DELETE" && path.endsWith(".part"))).toHaveLength(4);
  expect(
    requests.filter((request) => !neededFor(request).every((need) => allows(roleOf(request.caller), ...need))),
  ).toEqual([]);
});

test("every call of every state machine is allowed by that machine's role", () => {
  const calls = recorded.aws.executions.flatMap(({ machine, made }) => made.map((call) => ({ machine, ...call })));
  const machineRole = (machine) =>
    stack.ofType("StepFunctions::StateMachine").find(({ name }) => name === machine).RoleArn;
  expect(new Set(calls.map(({ action }) => action))).toEqual(
    new Set(["lambda:InvokeFunction", "states:StartExecution"]),
  );
  const deadLetter = { machine: "Score", action: "sqs:SendMessage", resource: stack.ofType("SQS::Queue")[0].arn };
  expect(
    [...calls, deadLetter].filter(({ machine, action, resource }) => !allows(machineRole(machine), action, resource)),
  ).toEqual([]);
});

test.each([
  ["Fanwood-lane-0", "s3:PutObject", "data/models/m/model.json"],
  ["Fanwood-scorer", "s3:PutObject", "work/trees/x"],
  ["PickSplits", "s3:GetObject", "data/train/part.csv"],
  ["Publish", "s3:PutObject", "data/train/part.csv"],
  ["Publish", "s3:GetObject", "data/train/part.csv"],
  ["Commit", "s3:DeleteObject", "data/scored/m/f.csv"],
  ["Predict", "s3:GetObject", "data/train/part.csv"],
  ["Plan", "s3:GetObject", "elsewhere/train.csv"],
])("%s may not %s %s", (name, action, object) => {
  expect(allows(roleOf(name), action, `arn:aws:s3:::${object}`)).toBe(false);
});

test("logs are JSON with the job's id, and metrics have one dimension", () => {
  const lines = recorded.logs.map((line) => JSON.parse(line));
  const [metrics, logs] = [lines.filter((line) => line._aws), lines.filter((line) => !line._aws)];
  expect(logs.filter(({ jobId }) => !/^[0-9a-f]{24}$/.test(jobId))).toEqual([]);
  expect(logs.find(({ message }) => message === "PickSplits").progress).toEqual({
    round: 1,
    of: 4,
    level: 1,
    loss: expect.any(Number),
  });
  const directives = metrics.flatMap((line) => line._aws.CloudWatchMetrics);
  expect(new Set(directives.map(({ Dimensions }) => JSON.stringify(Dimensions)))).toEqual(new Set(['[["service"]]']));
  const emitted = new Set(directives.flatMap(({ Metrics }) => Metrics.map(({ Name }) => Name)));
  const drawn = stack
    .ofType("CloudWatch::Dashboard")[0]
    .DashboardBody.matchAll(/\["Fanwood","(\w+)","service","Fanwood"/g);
  expect(new Set(Array.from(drawn, (match) => match[1]))).toEqual(emitted);
  expect(metrics.reduce((sum, { RowsScored = 0 }) => sum + RowsScored, 0)).toBe(300 + 300 + 9);
});
