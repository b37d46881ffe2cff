import { expect, test } from "vitest";
import { parseOptions, withoutDefaults } from "../../core/jobs/options/parse.js";
import { trainSchema } from "../../core/jobs/options/train.js";
import { readOutputs } from "../../platform/cloud/outputs.js";
import { checkProtocol, versionGap } from "../../platform/cloud/versions.js";
import { deployedStack } from "../harness/template.js";

function stackOf(changes) {
  const outputs = Object.entries(deployedStack().outputs).map(([name, { Description, Value }]) => ({
    Description,
    OutputValue: name === "Profile" ? JSON.stringify({ ...JSON.parse(Value), ...changes }) : Value,
  }));
  return readOutputs("Fanwood", undefined, outputs);
}

test("a stack of another version is used, with a word on it", () => {
  expect(versionGap(stackOf({}).profile)).toBeUndefined();
  const stack = stackOf({ version: "0.9.0", codeVersion: "other" });
  checkProtocol(stack.profile);
  expect(stack.DataBucket).toBe("data");
  expect(versionGap(stack.profile)).toMatch(/The stack runs Fanwood 0\.9\.0 \(other\), and this is \d/);
});

test.each([
  [2, /runs Fanwood 7\.0\.0 .* too far apart .* Upgrade this package/],
  [0, /too far apart .* Deploy the stack again/],
])("a stack of protocol %i is refused with the remedy", (protocol, message) => {
  expect(() => checkProtocol(stackOf({ version: "7.0.0", codeVersion: "other", protocol }).profile)).toThrow(message);
});

test("a stack is sent only the options that were used, and they make the same job", () => {
  const given = { data: "a", output: "b", label: "y", trees: 100, ignore: ["id"], report: false };
  const job = parseOptions(trainSchema, { ...given, seed: 42, categorical: [] });
  expect(withoutDefaults(trainSchema, job)).toEqual(given);
  expect(parseOptions(trainSchema, given)).toEqual(job);
});
