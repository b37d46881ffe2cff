import validate from "asl-validator";
import { expect, test } from "vitest";
import { statesOf } from "../harness/simulated-aws.js";
import { deployedStack, synthesize } from "../harness/template.js";

const lanesOf = (stack) => stack.ofType("Lambda::Function").filter(({ Handler }) => Handler === "index.lane");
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
  expect(JSON.parse(lanes[0].Environment.Variables.FANWOOD_SETTINGS)).toMatchObject({ lanes: 2, laneMemoryMiB: 4096 });
});

test.each([{ lanes: 41 }, { lanes: 1.5 }, { laneMemory: 128 }])("%o is refused at synthesis", (props) => {
  expect(() => synthesize(props)).toThrow(`${Object.keys(props)[0]} must be a whole number from`);
});
