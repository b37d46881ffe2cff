import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import {
  DescribeExecutionCommand,
  ListStateMachinesCommand,
  paginateGetExecutionHistory,
  paginateListExecutions,
  SFNClient,
  StartExecutionCommand,
} from "@aws-sdk/client-sfn";
import { afterAll, beforeAll, expect, test } from "vitest";
import { findStack } from "../../platform/cloud/stack.js";
import { S3Store } from "../../platform/s3-store.js";
import { fanwood, fit } from "../harness/local.js";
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

test("train --cloud reports bad data as a local run does", () => {
  const args = ["train", scratchFile("x,y\n1,2\n3\n"), "--label", "y", "--output", scratch()];
  const [cloud, local] = [fanwood(...args, "--cloud"), fanwood(...args)];
  expect(cloud.status).toBe(2);
  expect(cloud.stderr.split("\n").at(-2)).toBe(local.stderr.split("\n").at(-2));
});
