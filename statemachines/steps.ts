import { Aws, Duration } from "aws-cdk-lib";
import type { IFunction } from "aws-cdk-lib/aws-lambda";
import * as sfn from "aws-cdk-lib/aws-stepfunctions";
import { LambdaInvoke } from "aws-cdk-lib/aws-stepfunctions-tasks";
import type { Construct } from "constructs";
import type { Cursor, FanOut } from "../core/jobs/cursor.js";
import { LONGEST_TASK_SECONDS } from "../core/jobs/pace.js";

function retrier(errors: string[], maxAttempts: number, maxDelaySeconds: number): sfn.RetryProps {
  const delays = { interval: Duration.seconds(1), backoffRate: 2, maxDelay: Duration.seconds(maxDelaySeconds) };
  return { errors, maxAttempts, ...delays, jitterStrategy: sfn.JitterType.FULL };
}

/** Bad data is returned, never thrown, so whatever is thrown is worth another try. */
const RETRIERS = [
  // An hour, at a minute on average. More attempts on 40 lanes could fill an execution's history.
  retrier(["Lambda.TooManyRequestsException"], 66, 120),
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
    taskTimeout: sfn.Timeout.duration(Duration.seconds(LONGEST_TASK_SECONDS)),
  });
  for (const retry of RETRIERS) task.addRetry(retry);
  return task;
}

/** Plan always gets the execution's input, and the cursor too when a step has handed back to it. */
export function planCall(scope: Construct, lambdaFunction: IFunction): LambdaInvoke {
  return call(
    scope,
    "Plan",
    lambdaFunction,
    sfn.TaskInput.fromObject({ "input.$": "$$.Execution.Input", "state.$": "$" }),
  );
}

/**
 * A Map with one item for each lane in the state. Where `functionName` holds `{}`, the lane's number goes
 * there, so that a partition always reaches the same function.
 */
export function fanOut(scope: Construct, step: FanOut, functionName: string): sfn.Map {
  const target = functionName.includes("{}")
    ? { "FunctionName.$": `States.Format('${functionName}', $.Payload.lane)` }
    : { FunctionName: functionName };
  const task = (name: string, timeout: object, retriers: readonly sfn.RetryProps[]): sfn.CustomState => {
    const Resource = `arn:${Aws.PARTITION}:states:::lambda:invoke`;
    const stateJson = {
      Type: "Task",
      Resource,
      Parameters: { ...target, "Payload.$": "$.Payload" },
      OutputPath: "$.Payload",
      ...timeout,
    };
    return retriers.reduce((state, retry) => state.addRetry(retry), new sfn.CustomState(scope, name, { stateJson }));
  };
  // A lane that takes far longer than planned is called again, in the end with all the time there is, in case the plan was wrong.
  const hurried = task(`${step} on a lane`, { TimeoutSecondsPath: "$.Payload.patience" }, [
    retrier([sfn.Errors.TIMEOUT], 1, 10),
    ...RETRIERS.map((retry) => ({ ...retry, errors: retry.errors?.filter((name) => name !== sfn.Errors.TIMEOUT) })),
  ]);
  const patient = task(`${step} on a slow lane`, { TimeoutSeconds: LONGEST_TASK_SECONDS }, RETRIERS);
  hurried.addCatch(patient, { errors: [sfn.Errors.TIMEOUT], resultPath: "$.timedOut" });
  // Under this name, the time-out's path holds whether it is read before or after Parameters.
  const Payload = {
    step,
    "job.$": "$.job",
    "position.$": "$.position",
    "patience.$": "$.patience",
    "lane.$": "$$.Map.Item.Value",
  };
  return new sfn.Map(scope, step, {
    itemsPath: "$.lanes",
    itemSelector: { Payload },
    resultPath: "$.reports",
  }).itemProcessor(hurried);
}

/** Ends the execution with the message that a local run would print. */
export function badInput(scope: Construct): sfn.Fail {
  return new sfn.Fail(scope, "Bad input", { error: "InputError", causePath: "$.problem" });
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
 * again after a lane ran out of time, Plan after a work object was lost, or `failure`.
 */
export function pipeline(scope: Construct, failure: sfn.IChainable, stages: readonly Stage[]): sfn.IChainable {
  const detour = new sfn.Choice(scope, "Detour");
  const done = new sfn.Succeed(scope, "Done");
  for (const [position, { step, chain, check }] of stages.entries()) {
    const following = stages.at(position + 1);
    chain.next(check);
    check.when(nextIs(following?.step ?? "Done"), following?.chain ?? done).otherwise(detour);
    detour.when(nextIs(step), chain);
  }
  detour.when(nextIs("Done"), done).otherwise(failure);
  return stages[0].chain;
}
