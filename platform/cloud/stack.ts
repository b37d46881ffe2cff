import { CloudFormationClient, DescribeStacksCommand } from "@aws-sdk/client-cloudformation";
import { InputError } from "../../core/errors.js";
import { STACK_OUTPUTS, type StackOutputs } from "./outputs.js";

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

export async function findStack(name: string): Promise<StackOutputs> {
  const client = new CloudFormationClient();
  try {
    const outputs = (await client.send(new DescribeStacksCommand({ StackName: name }))).Stacks?.[0]?.Outputs ?? [];
    // Inside a user's own stack, CDK adds the construct's path and a hash to each key, so they are found by description.
    const found = Object.entries(STACK_OUTPUTS).map(([key, description]) => {
      const value = outputs.find(({ Description }) => Description === description)?.OutputValue;
      if (value === undefined)
        throw new InputError(`Stack ${name} has no Fanwood output ${key}. Is it deployed in full?`);
      return [key, value];
    });
    return Object.fromEntries(found);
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
