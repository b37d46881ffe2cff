import { Duration } from "aws-cdk-lib";
import type { IFunction } from "aws-cdk-lib/aws-lambda";
import type { IQueue } from "aws-cdk-lib/aws-sqs";
import * as sfn from "aws-cdk-lib/aws-stepfunctions";
import { SqsSendMessage } from "aws-cdk-lib/aws-stepfunctions-tasks";
import type { Construct } from "constructs";
import { badInput, call, fanOut, nextIs, pipeline, planCall } from "./steps.js";

export interface ScoreFunctions {
  readonly scorerName: string;
  readonly plan: IFunction;
  readonly locate: IFunction;
  readonly commit: IFunction;
}

/** Step Functions sends this itself, since the failure may be that no function can run. */
function deadLetter(scope: Construct, queue: IQueue): sfn.IChainable {
  const letter = { "input.$": "$$.Execution.Input", "execution.$": "$$.Execution.Id", "failure.$": "$" };
  const send = new SqsSendMessage(scope, "Dead letter", {
    queue,
    messageBody: sfn.TaskInput.fromObject(letter),
    resultPath: sfn.JsonPath.DISCARD,
    taskTimeout: sfn.Timeout.duration(Duration.minutes(1)),
  });
  send.addRetry({ maxAttempts: 6, jitterStrategy: sfn.JitterType.FULL });
  const cause = "A step failed on every attempt. The input and the last error are in the dead-letter queue.";
  return send.next(new sfn.Fail(scope, "Gave up", { error: "RetriesExhausted", cause }));
}

export function scoreGraph(scope: Construct, functions: ScoreFunctions, deadLetters: IQueue): sfn.IChainable {
  const plan = planCall(scope, functions.plan);
  const index = fanOut(scope, "Index", functions.scorerName);
  const locate = call(scope, "Locate", functions.locate);
  const predict = fanOut(scope, "Predict", functions.scorerName);
  const commit = call(scope, "Commit", functions.commit);
  const reportError = call(scope, "ReportError", functions.commit);
  const giveUp = deadLetter(scope, deadLetters);
  for (const state of [plan, index, locate, predict, commit, reportError]) state.addCatch(giveUp);

  const replaced = new sfn.Choice(scope, "Still current?")
    .when(nextIs("Fail"), badInput(scope))
    .when(nextIs("Plan"), plan)
    .otherwise(new sfn.Succeed(scope, "Replaced meanwhile"));
  return pipeline(scope, reportError.next(replaced), [
    { step: "Plan", chain: plan, check: new sfn.Choice(scope, "Planned?") },
    { step: "Index", chain: index.next(locate), check: new sfn.Choice(scope, "Located?") },
    { step: "Predict", chain: predict.next(commit), check: new sfn.Choice(scope, "Committed?") },
  ]);
}
