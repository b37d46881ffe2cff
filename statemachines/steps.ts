import { Aws, Duration } from "aws-cdk-lib";
import type { IFunction } from "aws-cdk-lib/aws-lambda";
import * as sfn from "aws-cdk-lib/aws-stepfunctions";
import { LambdaInvoke } from "aws-cdk-lib/aws-stepfunctions-tasks";
import type { Construct } from "constructs";
import type { Cursor, FanOut } from "../core/jobs/cursor.js";

/** Lambda's own limit, and time for its answer to arrive. */
const TASK_SECONDS = 930;

function retrier(errors: string[], maxAttempts: number, maxDelaySeconds: number): sfn.RetryProps {
  const delays = { interval: Duration.seconds(1), backoffRate: 2, maxDelay: Duration.seconds(maxDelaySeconds) };
  return { errors, maxAttempts, ...delays, jitterStrategy: sfn.JitterType.FULL };
}

/** Bad data is returned, never thrown, so whatever is thrown is worth another try. */
const RETRIERS = [
  // A delay of 15 s on average, for an hour.
  retrier(["Lambda.TooManyRequestsException"], 245, 30),
  retrier(
    [
      "Lambda.ServiceException",
      "Lambda.AWSLambdaException",
      "Lambda.SdkClientException",
      "Lambda.ClientExecutionTimeoutException",
    ],
    8,
    30,
  ),
  retrier(["Sandbox.Timedout", "Lambda.Unknown", sfn.Errors.TIMEOUT], 3, 10),
  retrier([sfn.Errors.ALL], 5, 20),
];

/** A step that one function does. Its answer becomes the state. */
export function call(scope: Construct, name: string, lambdaFunction: IFunction, payload?: sfn.TaskInput): LambdaInvoke {
  const task = new LambdaInvoke(scope, name, {
    lambdaFunction,
    payload,
    outputPath: "$.Payload",
    retryOnServiceExceptions: false,
    taskTimeout: sfn.Timeout.duration(Duration.seconds(TASK_SECONDS)),
  });
  for (const retry of RETRIERS) task.addRetry(retry);
  return task;
}

/**
 * A Map with one item for each lane in the state. `functionName` holds `{}` where the lane's number goes,
 * so that a partition always reaches the same function.
 */
export function fanOut(scope: Construct, step: FanOut, functionName: string): sfn.Map {
  const task = new sfn.CustomState(scope, `${step} on a lane`, {
    stateJson: {
      Type: "Task",
      Resource: `arn:${Aws.PARTITION}:states:::lambda:invoke`,
      Parameters: { "FunctionName.$": `States.Format('${functionName}', $.lane)`, "Payload.$": "$" },
      OutputPath: "$.Payload",
      TimeoutSeconds: TASK_SECONDS,
    },
  });
  for (const retry of RETRIERS) task.addRetry(retry);
  const itemSelector = { step, "job.$": "$.job", "position.$": "$.position", "lane.$": "$$.Map.Item.Value" };
  return new sfn.Map(scope, step, { itemsPath: "$.lanes", itemSelector, resultPath: "$.reports" }).itemProcessor(task);
}

export function nextIs(step: Cursor["next"]): sfn.Condition {
  return sfn.Condition.stringEquals("$.next", step);
}

export interface Stage {
  /** The value of `next` that leads here. */
  readonly step: Cursor["next"];
  readonly chain: sfn.IChainable & sfn.INextable;
  readonly check: sfn.Choice;
}

/**
 * Joins stages into a straight line. Whatever else a reducer names goes through one detour: the same Map
 * again after a lane ran out of time, Plan after a work object was lost, or failure with a local run's message.
 */
export function pipeline(scope: Construct, stages: readonly Stage[]): sfn.IChainable {
  const detour = new sfn.Choice(scope, "Go back?");
  for (const [position, { step, chain, check }] of stages.entries()) {
    const following = stages.at(position + 1);
    chain.next(check);
    check.when(nextIs(following?.step ?? "Done"), following?.chain ?? new sfn.Succeed(scope, "Done")).otherwise(detour);
    detour.when(nextIs(step), chain);
  }
  detour.otherwise(new sfn.Fail(scope, "Bad input", { error: "InputError", causePath: "$.problem" }));
  return stages[0].chain;
}
