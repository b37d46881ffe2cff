import { CloudFormationClient, DescribeStacksCommand } from "@aws-sdk/client-cloudformation";
import { InputError } from "../../core/errors.js";
import { type DeployedStack, readOutputs } from "./outputs.js";
import { checkProtocol } from "./versions.js";

/** Failures of a client's first call that are the caller's to mend. */
export function explainSetup(cause: unknown): unknown {
  const { name, message } = cause as Error;
  if (message === "Region is missing")
    return new InputError("No AWS region is set. Set AWS_REGION, or choose a profile.", { cause });
  if (name === "CredentialsProviderError")
    return new InputError(`No AWS credentials were found: ${message}`, { cause });
  const refused = /AccessDenied|ExpiredToken|InvalidClientTokenId|UnrecognizedClient/.test(name);
  return refused ? new InputError(`AWS refused the credentials: ${message}`, { cause }) : cause;
}

/** By its name or ARN. Either may be followed by the path of one construct in it. */
export async function findStackOfAnyVersion(given: string): Promise<DeployedStack> {
  const [, name, path] = /^(arn:[^/]*\/[^/]*\/[^/]*|[^/]*)\/?(.*)$/s.exec(given) as RegExpExecArray;
  const client = new CloudFormationClient();
  try {
    const outputs = (await client.send(new DescribeStacksCommand({ StackName: name }))).Stacks?.[0]?.Outputs ?? [];
    return readOutputs(name, path || undefined, outputs);
  } catch (error) {
    if (!/does not exist/.test((error as Error).message)) throw explainSetup(error);
    const region = await client.config.region();
    throw new InputError(
      `There is no stack ${name} in ${region}. Run \`npx cdk deploy\`, or name another with --stack.`,
    );
  } finally {
    client.destroy();
  }
}

/** A stack that this code can give jobs to. */
export async function findStack(given: string): Promise<DeployedStack> {
  const stack = await findStackOfAnyVersion(given);
  checkProtocol(stack.profile);
  return stack;
}
