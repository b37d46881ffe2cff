import { GetAccountSettingsCommand, LambdaClient } from "@aws-sdk/client-lambda";
import { CODE_VERSION, PACKAGE_VERSION } from "../../core/code-version.generated.js";
import type { StackProfile } from "./outputs.js";
import { explainSetup, findStack } from "./stack.js";

export interface Check {
  readonly name: string;
  readonly ok: boolean;
  readonly detail: string;
}

export function checkVersion({ version, codeVersion }: StackProfile): Check {
  const ok = codeVersion === CODE_VERSION;
  const other = `The stack runs ${version} (${codeVersion}) and this is ${PACKAGE_VERSION} (${CODE_VERSION}). Deploy again to match them.`;
  return { name: "version", ok, detail: ok ? version : other };
}

export function checkConcurrency(available: number, lanes: number): Check {
  const detail = `${available} concurrent calls for ${lanes} lanes`;
  if (available > lanes) return { name: "concurrency", ok: true, detail };
  const advice = `Levels will be throttled. Ask for a higher quota, or deploy with -c lanes=${Math.max(1, available - 2)}.`;
  return { name: "concurrency", ok: false, detail: `Only ${detail} and scoring. ${advice}` };
}

/** Checks what `--cloud` needs, in order, and stops where the later checks cannot be made. */
export async function diagnose(stackName: string): Promise<Check[]> {
  const client = new LambdaClient();
  const checks: Check[] = [];
  const step = async <Value>(
    name: string,
    find: () => Promise<Value>,
    judge: (value: Value) => Check | string,
  ): Promise<Value | undefined> => {
    try {
      const value = await find();
      const verdict = judge(value);
      checks.push(typeof verdict === "string" ? { name, ok: true, detail: verdict } : verdict);
      return value;
    } catch (error) {
      checks.push({ name, ok: false, detail: (explainSetup(error) as Error).message });
      return undefined;
    }
  };
  const region = await step("region", client.config.region, String);
  const credentials = await step(
    "credentials",
    client.config.credentials,
    ({ accessKeyId }) => `a key that ends in ${accessKeyId.slice(-4)}`,
  );
  const stack =
    region &&
    credentials &&
    (await step(
      "stack",
      () => findStack(stackName),
      () => stackName,
    ));
  if (stack) {
    const profile: StackProfile = JSON.parse(stack.Profile);
    checks.push(checkVersion(profile));
    await step(
      "concurrency",
      () => client.send(new GetAccountSettingsCommand()),
      ({ AccountLimit }) =>
        checkConcurrency(
          AccountLimit?.UnreservedConcurrentExecutions ?? AccountLimit?.ConcurrentExecutions ?? 0,
          profile.lanes,
        ),
    );
  }
  client.destroy();
  return checks;
}
