import { InputError, quoteList } from "../../core/errors.js";
import type { StackProfile } from "./versions.js";

export const DEFAULT_STACK = "Fanwood";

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
export type DeployedStack = Record<OutputName, string> & { readonly profile: StackProfile };

/** CDK puts a path and a hash into each key, so outputs are found by description. It ends with the construct's path. */
export const describeOutput = (name: OutputName, path: string): string =>
  path === "Default" ? STACK_OUTPUTS[name] : `${STACK_OUTPUTS[name]} (${path})`;

/** The outputs of the construct at `path` in a stack, or of the only one there. */
export function readOutputs(
  stack: string,
  path: string | undefined,
  outputs: readonly { readonly Description?: string; readonly OutputValue?: string }[],
): DeployedStack {
  const paths = outputs.flatMap(({ Description = "" }) =>
    Description.startsWith(STACK_OUTPUTS.Profile)
      ? Description.slice(STACK_OUTPUTS.Profile.length + 2, -1) || "Default"
      : [],
  );
  if (paths.length === 0) throw new InputError(`Stack ${stack} has no Fanwood in it. Is it deployed in full?`);
  const own = path ?? (paths.length === 1 ? paths[0] : "");
  if (!paths.includes(own))
    throw new InputError(
      `Stack ${stack} holds ${quoteList(paths.map((each) => `${stack}/${each}`))}. Give one as the stack.`,
    );
  const valueFor = (name: OutputName): string => {
    const value = outputs.find(({ Description }) => Description === describeOutput(name, own))?.OutputValue;
    if (value === undefined)
      throw new InputError(`Stack ${stack} has no Fanwood output ${name}. Is it deployed in full?`);
    return value;
  };
  const values = (Object.keys(STACK_OUTPUTS) as OutputName[]).map((name) => [name, valueFor(name)]);
  return { ...Object.fromEntries(values), profile: JSON.parse(valueFor("Profile")) };
}
