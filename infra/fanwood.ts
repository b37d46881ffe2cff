import { CfnOutput, Duration, Names, RemovalPolicy, Stack, Validations } from "aws-cdk-lib";
import type { Dashboard } from "aws-cdk-lib/aws-cloudwatch";
import { Match, Rule } from "aws-cdk-lib/aws-events";
import { SfnStateMachine } from "aws-cdk-lib/aws-events-targets";
import { PolicyStatement } from "aws-cdk-lib/aws-iam";
import type { IFunction } from "aws-cdk-lib/aws-lambda";
import { LogGroup, RetentionDays } from "aws-cdk-lib/aws-logs";
import type { IBucket } from "aws-cdk-lib/aws-s3";
import { type IQueue, Queue, QueueEncryption } from "aws-cdk-lib/aws-sqs";
import { DefinitionBody, type IChainable, type IStateMachine, StateMachine } from "aws-cdk-lib/aws-stepfunctions";
import { Construct } from "constructs";
import type { StackSettings } from "../functions/settings.js";
import { describeOutput, type OutputName } from "../platform/cloud/outputs.js";
import { OWN_VERSION, type StackProfile } from "../platform/cloud/versions.js";
import { growGraph } from "../statemachines/grow.js";
import { scoreGraph } from "../statemachines/score.js";
import { trainGraph } from "../statemachines/train.js";
import { accessByRole } from "./access.js";
import { dataBucket, workBucket } from "./buckets.js";
import { createFunctions } from "./lambda-functions.js";
import { createAlarms, createDashboard } from "./monitoring.js";
import { type FanwoodProps, laneSettings, scoringPrefixes } from "./props.js";

const ACKNOWLEDGED = {
  "AwsSolutions-IAM5":
    "Object keys are known only at run time, so each role names its prefixes and ends them with a wildcard.",
  "AwsSolutions-SF1":
    "Standard executions keep their whole history for 90 days. Logging each level's events again would double their cost.",
  "AwsSolutions-SF2": "The functions log each step with its job, and the history has the timings that a trace would.",
  "AwsSolutions-SQS3": "This is the dead-letter queue.",
  "AwsSolutions-L1": "The runtime is pinned to a version that the bundle is tested on.",
};

/** Training and scoring on Step Functions and Lambda. Nothing in it runs while it is idle. */
export class Fanwood extends Construct {
  readonly dataBucket: IBucket;
  readonly workBucket: IBucket;
  readonly trainStateMachine: IStateMachine;
  readonly scoreStateMachine: IStateMachine;
  /** Scores a few JSON rows in a direct call. */
  readonly predictFunction: IFunction;
  readonly deadLetterQueue: IQueue;
  readonly dashboard: Dashboard;

  constructor(scope: Construct, id: string, props: FanwoodProps = {}) {
    super(scope, id);
    const [lanes, prefixes] = [laneSettings(props), scoringPrefixes(props)];
    this.dataBucket = dataBucket(this, props);
    this.workBucket = workBucket(this, props);
    const settings: StackSettings = {
      ...lanes,
      name: Names.uniqueResourceName(this, { maxLength: 48, separator: "-" }),
      dataBucket: this.dataBucket.bucketName,
      workBucket: this.workBucket.bucketName,
      readBuckets: props.readBuckets?.map(({ bucketName }) => bucketName) ?? [],
      writeBuckets: props.writeBuckets?.map(({ bucketName }) => bucketName) ?? [],
      prefixes,
    };
    const logGroup = new LogGroup(this, "Logs", {
      retention: props.logRetention ?? RetentionDays.ONE_MONTH,
      removalPolicy: RemovalPolicy.DESTROY,
    });
    const access = accessByRole(this.workBucket, this.dataBucket, prefixes, props);
    const { lanes: laneFunctions, laneName, ...steps } = createFunctions(this, settings, access, logGroup);
    this.predictFunction = steps.Predict;
    this.deadLetterQueue = new Queue(this, "DeadLetters", {
      encryption: QueueEncryption.SQS_MANAGED,
      enforceSSL: true,
      retentionPeriod: Duration.days(14),
    });

    const grow = this.machine("Grow", laneFunctions, (states) =>
      growGraph(states, { laneName, pickSplits: steps.PickSplits }),
    );
    const forTrain = {
      laneName,
      plan: steps.Plan,
      locate: steps.Locate,
      chooseBins: steps.ChooseBins,
      publish: steps.Publish,
    };
    this.trainStateMachine = this.machine("Train", laneFunctions, (states) => trainGraph(states, forTrain, grow));
    const forScore = {
      scorerName: steps.Scorer.functionName,
      plan: steps.PlanScore,
      locate: steps.Locate,
      commit: steps.Commit,
    };
    this.scoreStateMachine = this.machine("Score", [steps.Scorer], (states) =>
      scoreGraph(states, forScore, this.deadLetterQueue),
    );
    new Rule(this, "Arrivals", {
      eventPattern: {
        source: ["aws.s3"],
        detailType: ["Object Created"],
        detail: { bucket: { name: [settings.dataBucket] }, object: { key: Match.prefix(prefixes.score) } },
      },
      targets: [new SfnStateMachine(this.scoreStateMachine, { deadLetterQueue: this.deadLetterQueue })],
    });

    const monitored = {
      name: settings.name,
      machines: { Train: this.trainStateMachine, Score: this.scoreStateMachine },
      functions: [...laneFunctions, ...Object.values(steps)],
      deadLetters: this.deadLetterQueue,
      logGroup,
    };
    createAlarms(this, monitored, props.alarmTopic);
    this.dashboard = createDashboard(this, monitored);
    this.addOutputs(grow, { ...lanes, ...OWN_VERSION });
    Validations.of(this).acknowledge(...Object.entries(ACKNOWLEDGED).map(([rule, reason]) => ({ id: rule, reason })));
  }

  /** `workers` are called by name from its Maps, which CDK cannot see. */
  private machine(id: string, workers: readonly IFunction[], graph: (states: Construct) => IChainable): StateMachine {
    const states = new Construct(this, id);
    const machine = new StateMachine(states, "Default", {
      definitionBody: DefinitionBody.fromChainable(graph(states)),
    });
    machine.addToRolePolicy(
      new PolicyStatement({
        actions: ["lambda:InvokeFunction"],
        resources: workers.map(({ functionArn }) => functionArn),
      }),
    );
    return machine;
  }

  private addOutputs(grow: IStateMachine, profile: StackProfile): void {
    const values: Record<OutputName, string> = {
      TrainStateMachineArn: this.trainStateMachine.stateMachineArn,
      GrowStateMachineArn: grow.stateMachineArn,
      ScoreStateMachineArn: this.scoreStateMachine.stateMachineArn,
      PredictFunction: this.predictFunction.functionName,
      DataBucket: this.dataBucket.bucketName,
      WorkBucket: this.workBucket.bucketName,
      DeadLetterQueueUrl: this.deadLetterQueue.queueUrl,
      Profile: Stack.of(this).toJsonString(profile),
    };
    const path = this.node.path.slice(Stack.of(this).node.path.length + 1);
    for (const [name, value] of Object.entries(values))
      new CfnOutput(this, name, { value, description: describeOutput(name as OutputName, path) });
  }
}
