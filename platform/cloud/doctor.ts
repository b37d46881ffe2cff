import { GetAccountSettingsCommand, LambdaClient } from "@aws-sdk/client-lambda";
import { explainSetup, findStack } from "./stack.js";
import { type Version, versionGap } from "./versions.js";

export interface Check {
  readonly name: string;
  readonly ok: boolean;
  readonly detail: string;
}

/** A stack that is too far apart has been refused by now. */
export function checkVersion(stack: Version): Check {
  const gap = versionGap(stack);
  return { name: "version", ok: true, detail: gap ? `${gap} They work together.` : stack.version };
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
    const { profile } = stack;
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
