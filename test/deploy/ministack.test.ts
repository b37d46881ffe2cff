import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import {
  DescribeExecutionCommand,
  ListExecutionsCommand,
  ListStateMachinesCommand,
  paginateGetExecutionHistory,
  paginateListExecutions,
  SFNClient,
  StartExecutionCommand,
} from "@aws-sdk/client-sfn";
import { afterAll, beforeAll, expect, test } from "vitest";
import { connectModel, InputError, loadModel } from "../../index.js";
import { findStack } from "../../platform/cloud/stack.js";
import { S3Store } from "../../platform/s3-store.js";
import { CLI, fanwood, fit, PLAIN, scoreText } from "../harness/local.js";
import { startMiniStack } from "../harness/ministack.js";
import { scratch, scratchFile } from "../harness/scratch.js";
import { mixedTable, publicData } from "../harness/tables.js";

const deployed = {};

beforeAll(async () => {
  deployed.emulator = await startMiniStack();
  await deployed.emulator.cdk("bootstrap", "aws://000000000000/us-east-1");
  await deployed.emulator.cdk("deploy", "--require-approval", "never");
  Object.assign(deployed, { stack: await findStack("Fanwood"), store: new S3Store(), client: new SFNClient() });
});
afterAll(() => deployed.emulator?.stop());

async function enteredMaps(machineName, since) {
  const { client } = deployed;
  const { stateMachines } = await client.send(new ListStateMachinesCommand());
  const { stateMachineArn } = stateMachines.find(({ name }) => name.includes(machineName));
  const names = [];
  for await (const { executions } of paginateListExecutions({ client }, { stateMachineArn })) {
    for (const { executionArn } of executions.filter(({ startDate }) => startDate >= since)) {
      for await (const { events } of paginateGetExecutionHistory({ client }, { executionArn, maxResults: 1000 })) {
        names.push(
          ...events
            .filter(({ type }) => type === "MapStateEntered")
            .map((event) => event.stateEnteredEventDetails.name),
        );
      }
    }
  }
  return names;
}

test("the three-field input trains adult to the local bytes, with a Map for each level", async (context) => {
  const { stack, store, client } = deployed;
  const file = publicData(context, "adult/train.csv.gz");
  const bucket = `s3://${stack.DataBucket}`;
  await store.write(`${bucket}/train/adult.csv.gz`, readFileSync(file));
  const input = JSON.stringify({ data: `${bucket}/train/`, label: "income", output: `${bucket}/models/income/` });
  const { executionArn, startDate } = await client.send(
    new StartExecutionCommand({ stateMachineArn: stack.TrainStateMachineArn, input }),
  );
  const local = await fit(file, { label: "income" });
  const describe = () => client.send(new DescribeExecutionCommand({ executionArn }));
  while ((await describe()).status === "RUNNING") await setTimeout(1000);

  expect((await describe()).cause).toBeUndefined();
  expect(Buffer.from(await store.read(`${bucket}/models/income/model.json`)).toString()).toBe(local.text);
  expect(await enteredMaps("Grow", startDate)).toEqual(Array(100 * 6).fill("BuildHistograms"));
});

test("train --cloud copies a local table up, follows the rounds, and brings the local bytes down", async () => {
  const [data, validation, output] = [
    scratchFile(mixedTable(2000)),
    scratchFile(mixedTable(200, { seed: 2 })),
    scratch(),
  ];
  const flags = [
    "--label",
    "y",
    "--trees",
    "3",
    "--row-sample",
    "0.8",
    "--partitions",
    "13",
    "--validation",
    validation,
  ];
  const { status, stderr } = fanwood("train", data, ...flags, "--output", output, "--cloud");
  expect(stderr.match(/^Round \d\/3 .* validation/gm), stderr).toHaveLength(3);
  expect(status).toBe(0);
  expect(readFileSync(join(output, "model.json"), "utf8")).toBe((await fit(data, { trees: 3, rowSample: 0.8 })).text);
});

test("a forest with sub-trees and parts comes down with the local bytes, and goes up again to score", async () => {
  const [data, output] = [scratchFile(mixedTable(3000, { classes: 0 })), scratch()];
  const flags = "--label y --algorithm forest --trees 16 --min-split-rows 2 --subtree-rows 900 --cloud".split(" ");
  const { status, stderr } = fanwood("train", data, ...flags, "--output", output);
  expect(status, stderr).toBe(0);
  const local = await fit(data, { algorithm: "forest", trees: 16, minSplitRows: 2 });
  expect(local.json.parts).toBeDefined();
  expect(readFileSync(join(output, "model.json"), "utf8")).toBe(local.text);
  const scores = join(scratch(), "scores.csv");
  expect(fanwood("score", data, "--model", output, "--output", scores, "--cloud").status).toBe(0);
  expect(readFileSync(scores, "utf8")).toBe((await scoreText(local, data)).text);
});

test.each([
  ["--parallel", "feature"],
  ["--reducers", "3"],
])("%s %s gives the local bytes", async (...way) => {
  const [data, output] = [scratchFile(mixedTable(1000, { classes: 3 })), scratch()];
  const { status, stderr } = fanwood(
    "train",
    data,
    "--label",
    "y",
    "--trees",
    "3",
    ...way,
    "--output",
    output,
    "--cloud",
  );
  expect(status, stderr).toBe(0);
  expect(readFileSync(join(output, "model.json"), "utf8")).toBe((await fit(data, { trees: 3 })).text);
  expect(String(JSON.parse(readFileSync(join(output, "run.json"))).division[way[0].slice(2)])).toBe(way[1]);
});

test("evaluate and the data commands with --cloud write the local files", async () => {
  const [data, model] = [scratchFile(mixedTable(900)), await fit(mixedTable(500, { seed: 2 }), { trees: 3 })];
  const filesOf = (...flags) => {
    const folder = scratch();
    for (const args of [
      ["evaluate", data, "--model", model.output, "--output", join(folder, "evaluation")],
      ["data", "scale", data, "--output", join(folder, "scaled.csv")],
      ["data", "encode", data, "--label", "y", "--partitions", "2", "--output", join(folder, "encoded")],
    ]) {
      const { status, stderr, stdout } = fanwood(...args, ...flags);
      expect(status, stderr).toBe(0);
      expect(stdout).toContain(folder);
    }
    const contents = (name) => {
      if (name.endsWith("evaluation.json")) return JSON.parse(readFileSync(join(folder, name))).auc;
      return /\.(csv|json|codes)$/.test(name) && readFileSync(join(folder, name), "latin1");
    };
    return Object.fromEntries(readdirSync(folder, { recursive: true }).map((name) => [name, contents(name)]));
  };
  const local = filesOf();
  expect(Object.keys(local)).toEqual(expect.arrayContaining(["evaluation/report.html", "scaled.parameters.csv"]));
  expect(filesOf("--cloud")).toEqual(local);
  expect(fanwood("data", "sample", data, "--fraction", "1", "--output", data, "--cloud").stderr).toMatch(/overwrite/);
});

test("score --cloud reads the key=value folders above a local file, as a local run does", async () => {
  const model = await fit("year,x,y\n2020,1,0\n2021,1,10\n", PLAIN);
  const [data, output] = [scratchFile("x\n1\n", "year=2020/part.csv"), join(scratch(), "scores.csv")];
  expect(fanwood("score", data, "--model", model.output, "--output", output, "--cloud").status).toBe(0);
  expect(readFileSync(output, "utf8")).toBe("prediction\n0\n");
});

test("train --cloud reports bad data as a local run does", () => {
  const args = ["train", scratchFile("x,y\n1,2\n3\n"), "--label", "y", "--output", scratch()];
  const [cloud, local] = [fanwood(...args, "--cloud"), fanwood(...args)];
  expect(cloud.status).toBe(2);
  expect(cloud.stderr.split("\n").at(-2)).toBe(local.stderr.split("\n").at(-2));
});

async function appeared(address) {
  for (let tries = 0; tries < 600 && !(await deployed.store.stat(address)); tries++) await setTimeout(200);
  return Buffer.from(await deployed.store.read(address)).toString();
}

test("an uploaded file comes back with the local scores, and a bad one gets its error object", async () => {
  const { stack, store } = deployed;
  const bucket = `s3://${stack.DataBucket}`;
  const [model, table] = [await fit(mixedTable(500), { trees: 5 }), mixedTable(300, { seed: 3 })];
  await store.write(`${bucket}/models/m/model.json`, Buffer.from(model.text));
  await store.write(`${bucket}/score/m/new rows+é.csv`, Buffer.from(table));
  await store.write(`${bucket}/score/m/bad.csv`, Buffer.from(`${table}1,2\n`));
  expect(await appeared(`${bucket}/scored/m/new rows+é.csv`)).toBe((await scoreText(model, table)).text);
  expect(JSON.parse(await appeared(`${bucket}/scored/m/bad.csv.error.json`)).error).toMatch(
    /bad.csv, line \d+: 2 cells/,
  );

  const output = join(scratch(), "scores.csv");
  expect(
    fanwood("score", scratchFile(table), "--model", model.output, "--keep", "y", "--output", output, "--cloud").stdout,
  ).toContain("Scored 300 rows");
  expect(readFileSync(output, "utf8")).toBe((await scoreText(model, table, { keep: ["y"] })).text);

  const rows = [{ a: undefined, b: Number.POSITIVE_INFINITY, c: 2n, colour: "red", town: "t1", w: 1 }];
  const remote = await connectModel("m");
  expect(await remote.score(rows)).toEqual((await loadModel(model.output)).score(rows));
  await expect(remote.score([{ ...rows[0], town: ["t1"] }])).rejects.toThrow(/"town": it holds a list or an object/);
  await expect(remote.score([{ a: 1 }])).rejects.toThrow(InputError);
});

test("Ctrl-C leaves the execution running, status shows its round, and stop ends it", async () => {
  const child = spawn(process.execPath, [
    CLI,
    "train",
    scratchFile(mixedTable(500)),
    "--label",
    "y",
    "--trees",
    "5000",
    "--output",
    scratch(),
    "--cloud",
  ]);
  let stderr = "";
  child.stderr.on("data", (chunk) => {
    stderr += chunk;
    if (stderr.includes("Round") && !child.killed) child.kill("SIGINT");
  });
  expect((await once(child, "close"))[0]).toBe(130);
  const [, name] = /end it with `fanwood stop (\S+)`/.exec(stderr);
  expect(fanwood("status").stdout).toMatch(new RegExp(`${name} +RUNNING .* round \\d+/5000, level \\d +loss 0\\.\\d`));
  expect(fanwood("stop").stdout).toMatch(new RegExp(`${name} +ABORTED`));
  const { executions } = await deployed.client.send(
    new ListExecutionsCommand({ stateMachineArn: deployed.stack.GrowStateMachineArn, statusFilter: "RUNNING" }),
  );
  expect(executions).toEqual([]);
});

test("doctor passes on the deployed stack, and names one that is not there", () => {
  expect(JSON.parse(fanwood("doctor", "--json").stdout).map(({ name, ok }) => ok && name)).toEqual([
    "region",
    "credentials",
    "stack",
    "version",
    "concurrency",
  ]);
  expect(fanwood("doctor", "--stack", "Other")).toMatchObject({
    status: 1,
    stdout: expect.stringContaining("There is no stack Other in us-east-1"),
  });
});
