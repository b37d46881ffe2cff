import { createRequire } from "node:module";
import { dirname } from "node:path";
import { CfnOutput, Duration, Names, RemovalPolicy, Size, Stack } from "aws-cdk-lib";
import * as iam from "aws-cdk-lib/aws-iam";
import * as lambda from "aws-cdk-lib/aws-lambda";
import * as s3 from "aws-cdk-lib/aws-s3";
import * as sfn from "aws-cdk-lib/aws-stepfunctions";
import { Construct } from "constructs";
import type { StackSettings } from "../functions/environment.js";
import type { HandlerName } from "../functions/handlers.js";
import { growGraph } from "../statemachines/grow.js";
import { trainGraph } from "../statemachines/train.js";

export interface FanwoodProps {
  /**
   * The number of worker functions that a tree level fans out to, from 1 to 40.
   * @default 8
   */
  readonly lanes?: number;
  /**
   * Each lane's memory in MiB, from 1,024 to 10,240. It gets a thread for every 1,769.
   * @default 3008
   */
  readonly laneMemory?: number;
}

function checkRange(name: string, value: number, least: number, most: number): number {
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  throw new Error(`Fanwood: ${name} must be a whole number from ${least} to ${most}, not ${value}.`);
}

export class Fanwood extends Construct {
  readonly dataBucket: s3.IBucket;
  readonly workBucket: s3.IBucket;
  readonly trainStateMachine: sfn.StateMachine;

  constructor(scope: Construct, id: string, props: FanwoodProps = {}) {
    super(scope, id);
    const lanes = checkRange("lanes", props.lanes ?? 8, 1, 40);
    const laneMemoryMiB = checkRange("laneMemory", props.laneMemory ?? 3008, 1024, 10240);
    const secure = {
      blockPublicAccess: s3.BlockPublicAccess.BLOCK_ALL,
      encryption: s3.BucketEncryption.S3_MANAGED,
      enforceSSL: true,
    };
    this.dataBucket = new s3.Bucket(this, "Data", { ...secure, removalPolicy: RemovalPolicy.RETAIN });
    this.workBucket = new s3.Bucket(this, "Work", { ...secure, lifecycleRules: [{ expiration: Duration.days(7) }] });

    const settings: StackSettings = {
      workBucket: this.workBucket.bucketName,
      lanes,
      laneMemoryMiB,
      laneDiskMiB: 10240,
    };
    const code = lambda.Code.fromAsset(dirname(createRequire(import.meta.url).resolve("#lambda")));
    const step = (name: string, handler: HandlerName, extra: Partial<lambda.FunctionProps> = {}): lambda.Function => {
      const created = new lambda.Function(this, name, {
        code,
        handler: `index.${handler}`,
        runtime: lambda.Runtime.NODEJS_24_X,
        architecture: lambda.Architecture.ARM_64,
        memorySize: laneMemoryMiB,
        timeout: Duration.minutes(15),
        environment: { FANWOOD_SETTINGS: Stack.of(this).toJsonString(settings) },
        ...extra,
      });
      this.workBucket.grantReadWrite(created);
      this.dataBucket.grantReadWrite(created);
      return created;
    };
    const laneName = `${Names.uniqueResourceName(this, { maxLength: 48, separator: "-" })}-lane-{}`;
    const laneFunctions = Array.from({ length: lanes }, (_, lane) =>
      step(`Lane${lane}`, "lane", {
        functionName: laneName.replace("{}", `${lane}`),
        ephemeralStorageSize: Size.mebibytes(10240),
      }),
    );
    const machine = (name: string, graph: (scope: Construct) => sfn.IChainable): sfn.StateMachine => {
      const states = new Construct(this, name);
      const created = new sfn.StateMachine(states, "Default", {
        definitionBody: sfn.DefinitionBody.fromChainable(graph(states)),
      });
      created.addToRolePolicy(
        new iam.PolicyStatement({
          actions: ["lambda:InvokeFunction"],
          resources: laneFunctions.map((each) => each.functionArn),
        }),
      );
      return created;
    };
    const grow = machine("Grow", (states) =>
      growGraph(states, { laneName, pickSplits: step("PickSplits", "pickSplits") }),
    );
    const functions = {
      laneName,
      plan: step("Plan", "plan"),
      locate: step("Locate", "locate"),
      chooseBins: step("ChooseBins", "chooseBins"),
      publish: step("Publish", "publish"),
    };
    this.trainStateMachine = machine("Train", (states) => trainGraph(states, functions, grow));

    new CfnOutput(this, "TrainStateMachineArn", {
      value: this.trainStateMachine.stateMachineArn,
      description: "Fanwood: start a training job here",
    });
    new CfnOutput(this, "DataBucket", { value: this.dataBucket.bucketName, description: "Fanwood: tables and models" });
    new CfnOutput(this, "WorkBucket", {
      value: this.workBucket.bucketName,
      description: "Fanwood: work objects, which expire",
    });
  }
}
