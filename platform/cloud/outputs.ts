import type { LaneSettings } from "./lanes.js";

/** The outputs that the construct adds to its stack, with their descriptions. */
export const STACK_OUTPUTS = {
  TrainStateMachineArn: "Fanwood: start a training job here",
  GrowStateMachineArn: "Fanwood: the children of Train, which run the tree levels",
  ScoreStateMachineArn: "Fanwood: scores a file, on its arrival or on request",
  PredictFunction: "Fanwood: scores JSON rows in a direct call",
  DataBucket: "Fanwood: tables, models and scores",
  WorkBucket: "Fanwood: work objects, which expire",
  DeadLetterQueueUrl: "Fanwood: the events of files that could not be scored",
  Profile: "Fanwood: version and lanes, for the command line",
};

export type OutputName = keyof typeof STACK_OUTPUTS;
export type StackOutputs = Record<OutputName, string>;

export interface StackProfile extends LaneSettings {
  readonly version: string;
  readonly codeVersion: string;
}
