import type { IFunction } from "aws-cdk-lib/aws-lambda";
import * as sfn from "aws-cdk-lib/aws-stepfunctions";
import type { Construct } from "constructs";
import { call, fanOut, nextIs } from "./steps.js";

/** One Map for each level of each tree, until the reducer hands back. */
export function growGraph(scope: Construct, functions: { laneName: string; pickSplits: IFunction }): sfn.IChainable {
  const anotherLevel = new sfn.Choice(scope, "Another level?");
  const level = fanOut(scope, "BuildHistograms", functions.laneName)
    .next(call(scope, "PickSplits", functions.pickSplits))
    .next(anotherLevel);
  anotherLevel.when(nextIs("BuildHistograms"), level).otherwise(new sfn.Succeed(scope, "Hand back"));
  return call(scope, "FindPosition", functions.pickSplits, sfn.TaskInput.fromJsonPathAt("$.cursor")).next(anotherLevel);
}
