import validate from "asl-validator";
import { App, Stack } from "aws-cdk-lib";
import { Bucket } from "aws-cdk-lib/aws-s3";
import { AwsSolutionsChecks } from "cdk-nag";
import { expect, test } from "vitest";
import { propsFromContext } from "../../infra/context-props.js";
import { Fanwood } from "../../infra/index.js";
import { scratch } from "../harness/scratch.js";
import { statesOf } from "../harness/simulated-aws.js";
import { ACCOUNT, deployedStack, resolveTemplate, synthesize } from "../harness/template.js";

const lanesOf = (stack) => stack.ofType("Lambda::Function").filter(({ name }) => name.includes("-lane-"));
const definitionsOf = (stack) =>
  stack.ofType("StepFunctions::StateMachine").map(({ DefinitionString }) => JSON.parse(DefinitionString));

test("the definitions are valid, and every task has a time-out and retries with jitter", () => {
  for (const definition of definitionsOf(deployedStack())) {
    expect(validate(definition).errorsText()).toBe("");
    for (const [, state] of statesOf(definition).filter(([, { Type }]) => Type === "Task")) {
      expect(state.TimeoutSeconds ?? state.TimeoutSecondsPath).toBeDefined();
      expect(state.Retry.at(-1).ErrorEquals).toEqual(["States.ALL"]);
      expect(state.Retry.every(({ JitterStrategy }) => JitterStrategy === "FULL")).toBe(true);
    }
  }
});

test("the default stack fits a new account, and names its entry points", () => {
  const stack = deployedStack();
  expect(lanesOf(stack)).toHaveLength(8);
  for (const each of stack.ofType("Lambda::Function")) {
    expect(each.MemorySize).toBeLessThanOrEqual(3008);
    expect(each).toMatchObject({ Runtime: "nodejs24.x", Architectures: ["arm64"] });
    expect(each.ReservedConcurrentExecutions).toBeUndefined();
  }
  expect(stack.outputs.TrainStateMachineArn.Value).toMatch(/:stateMachine:Train$/);
  expect(stack.outputs.DataBucket.Value).toBe("data");
});

test("lanes and laneMemory change the lanes, and what the planner is told", () => {
  const lanes = lanesOf(deployedStack({ lanes: 2, laneMemory: 4096 }));
  expect(lanes.map(({ MemorySize }) => MemorySize)).toEqual([4096, 4096]);
  expect(JSON.parse(lanes[0].Environment.Variables.FANWOOD_SETTINGS)).toMatchObject({ lanes: 2, memoryMiB: 4096 });
});

test.each([{ lanes: 41 }, { lanes: 1.5 }, { laneMemory: 128 }])("%o is refused at synthesis", (props) => {
  expect(() => synthesize(props)).toThrow(`${Object.keys(props)[0]} must be a whole number from`);
});

test.each([
  [
    { scoredPrefix: "score/out" },
    /scorePrefix "score\/" and scoredPrefix "score\/out\/" overlap, so an output would trigger/,
  ],
  [{ scorePrefix: "in/new", scoredPrefix: "in" }, /overlap/],
  [{ modelsPrefix: "score" }, /overlap/],
  [{ scorePrefix: "" }, /scorePrefix must be a folder/],
])("%o is refused at synthesis", (props, message) => {
  expect(() => synthesize(props)).toThrow(message);
});

test("every prop, given as context, reaches the template", () => {
  const key = (id) => `arn:aws:kms:us-east-1:${ACCOUNT}:key/${id}`;
  const context = {
    lanes: "1",
    laneDisk: "777",
    dataBucket: "ours",
    readBuckets: "source-a, source-b",
    writeBuckets: "target",
    readKeys: key("r"),
    writeKeys: key("w"),
    scorePrefix: "in",
    scoredPrefix: "out",
    modelsPrefix: "trained",
    alarmTopic: `arn:aws:sns:us-east-1:${ACCOUNT}:pager`,
    workRetention: "3",
    logRetention: "5",
  };
  const stack = resolveTemplate(synthesize(propsFromContext, context));
  const policyOf = (role) =>
    JSON.stringify(stack.ofType("IAM::Policy").find(({ Roles }) => Roles[0] === `${role}Role`));
  expect(lanesOf(stack)[0].EphemeralStorage.Size).toBe(777);
  expect(
    stack.ofType("S3::Bucket").map(({ LifecycleConfiguration }) => LifecycleConfiguration.Rules[0].ExpirationInDays),
  ).toEqual([3]);
  expect(stack.ofType("Events::Rule")[0].EventPattern.detail).toEqual({
    bucket: { name: ["ours"] },
    object: { key: [{ prefix: "in/" }] },
  });
  expect(stack.ofType("Logs::LogGroup")[0].RetentionInDays).toBe(5);
  expect(stack.ofType("CloudWatch::Alarm").map(({ AlarmActions }) => AlarmActions)).toEqual(
    Array(3).fill([context.alarmTopic]),
  );
  for (const granted of ["source-a/*", "source-b/*", key("r")]) expect(policyOf("Lane")).toContain(granted);
  for (const granted of ["target/*model.json", key("w")]) expect(policyOf("Publish")).toContain(granted);
  for (const other of ["source-a", key("r")]) expect(policyOf("Publish")).not.toContain(other);
  expect(policyOf("Commit")).toContain("ours/out/*.error.json");
  expect(policyOf("Predict")).toContain("ours/trained/*");
});

test("encryptionKey encrypts both buckets, and every role that reaches them may use it", () => {
  const encryptionKey = `arn:aws:kms:us-east-1:${ACCOUNT}:key/own`;
  const stack = resolveTemplate(synthesize(propsFromContext, { lanes: "1", encryptionKey }));
  expect(
    stack.ofType("S3::Bucket").map(({ BucketEncryption }) => BucketEncryption.ServerSideEncryptionConfiguration),
  ).toEqual(
    Array(2).fill([
      {
        BucketKeyEnabled: true,
        ServerSideEncryptionByDefault: { KMSMasterKeyID: encryptionKey, SSEAlgorithm: "aws:kms" },
      },
    ]),
  );
  const policies = stack.ofType("IAM::Policy").map(({ PolicyDocument }) => PolicyDocument.Statement);
  const grants = (statements, action) => statements.filter(({ Action }) => [Action].flat().includes(action));
  for (const [use, need, roles] of [
    ["s3:GetObject", "kms:Decrypt", 10],
    ["s3:PutObject", "kms:GenerateDataKey", 9],
  ]) {
    const users = policies.filter((statements) => grants(statements, use).length > 0);
    expect(
      users.map((statements) => grants(statements, need).some(({ Resource }) => Resource.includes(encryptionKey))),
    ).toEqual(Array(roles).fill(true));
  }
});

test("buckets are private, encrypted, TLS-only and kept; only the data bucket sends events", () => {
  const { Resources } = synthesize();
  const stack = resolveTemplate({ Resources });
  expect(
    Object.values(Resources)
      .filter(({ Type }) => Type === "AWS::S3::Bucket")
      .map(({ DeletionPolicy }) => DeletionPolicy),
  ).toEqual(["Retain", "Retain"]);
  for (const bucket of stack.ofType("S3::Bucket")) {
    expect(Object.values(bucket.PublicAccessBlockConfiguration)).toEqual([true, true, true, true]);
    expect(bucket.BucketEncryption).toBeDefined();
    expect(bucket.LifecycleConfiguration.Rules[0].AbortIncompleteMultipartUpload).toBeDefined();
    expect(bucket.LifecycleConfiguration.Rules[0].ExpirationInDays).toBe(bucket.name === "work" ? 7 : undefined);
    expect(bucket.NotificationConfiguration !== undefined).toBe(bucket.name === "data");
    expect(JSON.stringify(stack.ofType("S3::BucketPolicy").find(({ Bucket }) => Bucket === bucket.name))).toContain(
      "aws:SecureTransport",
    );
  }
  expect(stack.ofType("Events::Rule")[0].Targets[0].DeadLetterConfig.Arn).toBe(stack.ofType("SQS::Queue")[0].arn);
});

test("cdk-nag passes, and does find a fault beside the construct", () => {
  const violations = (extend, props) => {
    const app = new App({ outdir: scratch() });
    const stack = new Stack(app, "Fanwood");
    new Fanwood(stack, "Default", { lanes: 1, ...props?.(stack) });
    extend?.(stack);
    return new AwsSolutionsChecks(app).validateScope(app).violations.map(({ ruleName }) => ruleName);
  };
  expect(violations()).toEqual([]);
  expect(violations(undefined, (stack) => ({ dataBucket: Bucket.fromBucketName(stack, "Own", "own") }))).toEqual([]);
  expect(violations((stack) => new Bucket(stack, "Careless"))).toContain("AwsSolutions-S10");
});
