import { Duration } from "aws-cdk-lib";
import type { IFunction } from "aws-cdk-lib/aws-lambda";
import * as sfn from "aws-cdk-lib/aws-stepfunctions";
import { StepFunctionsStartExecution } from "aws-cdk-lib/aws-stepfunctions-tasks";
import type { Construct } from "constructs";
import { badInput, call, fanOut, nextIs, pipeline, planCall } from "./steps.js";

export interface TrainFunctions {
  readonly laneName: string;
  readonly plan: IFunction;
  readonly locate: IFunction;
  readonly chooseBins: IFunction;
  readonly publish: IFunction;
}

function growChild(scope: Construct, stateMachine: sfn.IStateMachine): StepFunctionsStartExecution {
  const child = new StepFunctionsStartExecution(scope, "Grow", {
    stateMachine,
    integrationPattern: sfn.IntegrationPattern.RUN_JOB,
    input: sfn.TaskInput.fromObject({ "cursor.$": "$" }),
    associateWithParent: true,
    outputPath: "$.Output",
    taskTimeout: sfn.Timeout.duration(Duration.days(2)),
  });
  // A new child finds its position in the store, so a retry loses less than a round.
  child.addRetry({ maxAttempts: 3, interval: Duration.seconds(5), jitterStrategy: sfn.JitterType.FULL });
  return child;
}

export function trainGraph(scope: Construct, functions: TrainFunctions, grow: sfn.IStateMachine): sfn.IChainable {
  const { laneName } = functions;
  const plan = planCall(scope, functions.plan);
  const index = fanOut(scope, "Index", laneName);
  const profile = fanOut(scope, "Profile", laneName);
  const encode = fanOut(scope, "Encode", laneName);
  const child = growChild(scope, grow);
  const evaluate = fanOut(scope, "Evaluate", laneName);
  const locate = call(scope, "Locate", functions.locate);
  const chooseBins = call(scope, "ChooseBins", functions.chooseBins);
  const publish = call(scope, "Publish", functions.publish);
  const cause =
    "A step failed on every attempt. Start the same job again: it resumes after its last finished round. The last error is this state's input.";
  const giveUp = new sfn.Fail(scope, "Gave up", { error: "RetriesExhausted", cause });
  for (const state of [plan, index, locate, profile, chooseBins, encode, child, evaluate, publish])
    state.addCatch(giveUp);
  return pipeline(scope, badInput(scope), [
    { step: "Plan", chain: plan, check: new sfn.Choice(scope, "Planned?") },
    { step: "Index", chain: index.next(locate), check: new sfn.Choice(scope, "Located?") },
    { step: "Profile", chain: profile.next(chooseBins), check: new sfn.Choice(scope, "Binned?") },
    { step: "Encode", chain: encode.next(child), check: new sfn.Choice(scope, "Grown?").when(nextIs("Grow"), child) },
    { step: "Evaluate", chain: evaluate.next(publish), check: new sfn.Choice(scope, "Published?") },
  ]);
}
