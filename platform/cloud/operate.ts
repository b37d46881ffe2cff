import {
  DescribeExecutionCommand,
  type ExecutionListItem,
  ListExecutionsCommand,
  paginateListExecutions,
  SFNClient,
  StopExecutionCommand,
} from "@aws-sdk/client-sfn";
import { InputError, quoteList } from "../../core/errors.js";
import type { Cursor } from "../../core/jobs/cursor.js";
import { dollarsFor } from "../../core/jobs/usage.js";
import { latestCursor } from "./execution.js";
import type { DeployedStack } from "./outputs.js";
import { explainSetup, findStackOfAnyVersion } from "./stack.js";

export interface ExecutionStatus {
  readonly name: string;
  readonly executionArn: string;
  readonly status: string;
  readonly startedAt: string;
  readonly step?: string;
  readonly progress?: Cursor["progress"];
  /** Counted so far. */
  readonly dollars?: number;
  readonly cause?: string;
}

const RECENT = 5;

async function withStack<Result>(
  name: string,
  use: (client: SFNClient, stack: DeployedStack) => Promise<Result>,
): Promise<Result> {
  const stack = await findStackOfAnyVersion(name);
  const client = new SFNClient({ maxAttempts: 8 });
  try {
    return await use(client, stack);
  } catch (error) {
    throw explainSetup(error);
  } finally {
    client.destroy();
  }
}

async function running(client: SFNClient, stateMachineArn: string): Promise<ExecutionListItem[]> {
  const found: ExecutionListItem[] = [];
  for await (const page of paginateListExecutions({ client }, { stateMachineArn, statusFilter: "RUNNING" }))
    found.push(...(page.executions ?? []));
  return found;
}

/** The running Grow executions, by their parent. */
async function childrenByParent(client: SFNClient, stack: DeployedStack): Promise<Map<string, string[]>> {
  const children = new Map<string, string[]>();
  for (const { executionArn = "" } of await running(client, stack.GrowStateMachineArn)) {
    const { input } = await client.send(new DescribeExecutionCommand({ executionArn }));
    const parent = JSON.parse(input ?? "{}").AWS_STEP_FUNCTIONS_STARTED_BY_EXECUTION_ID;
    children.set(parent, [...(children.get(parent) ?? []), executionArn]);
  }
  return children;
}

async function findExecution(client: SFNClient, stack: DeployedStack, name: string): Promise<string> {
  const inMachine = (arn: string): string => `${arn.replace(":stateMachine:", ":execution:")}:${name}`;
  for (const executionArn of name.startsWith("arn:")
    ? [name]
    : [stack.TrainStateMachineArn, stack.ScoreStateMachineArn].map(inMachine)) {
    try {
      await client.send(new DescribeExecutionCommand({ executionArn }));
      return executionArn;
    } catch (error) {
      if (!["ExecutionDoesNotExist", "InvalidArn"].includes((error as Error).name)) throw error;
    }
  }
  throw new InputError(`There is no execution ${name}. \`fanwood status\` lists them.`);
}

async function describe(client: SFNClient, executionArn: string, child?: string): Promise<ExecutionStatus> {
  const {
    name = "",
    status = "",
    startDate,
    cause,
  } = await client.send(new DescribeExecutionCommand({ executionArn }));
  const cursor = (child && (await latestCursor(client, child))) || (await latestCursor(client, executionArn));
  return {
    name,
    executionArn,
    status,
    startedAt: startDate?.toISOString() ?? "",
    step: status === "RUNNING" ? (cursor?.next ?? "Plan") : undefined,
    progress: cursor?.progress,
    dollars: cursor?.usage && dollarsFor(cursor.usage),
    cause,
  };
}

/** One execution, or the training jobs that are running and the latest that have ended. */
export function executionStatus(stackName: string, name?: string): Promise<ExecutionStatus[]> {
  return withStack(stackName, async (client, stack) => {
    const stateMachineArn = stack.TrainStateMachineArn;
    const latest = async (): Promise<string[]> => {
      const { executions = [] } = await client.send(new ListExecutionsCommand({ stateMachineArn, maxResults: RECENT }));
      return [...(await running(client, stateMachineArn)), ...executions].map(({ executionArn = "" }) => executionArn);
    };
    const arns = new Set(name === undefined ? await latest() : [await findExecution(client, stack, name)]);
    const children = await childrenByParent(client, stack);
    const statuses: ExecutionStatus[] = [];
    for (const arn of arns) statuses.push(await describe(client, arn, children.get(arn)?.[0]));
    return statuses;
  });
}

/** Stops an execution, or the only training job that is running. A job's finished rounds stay, so it can resume. */
export function stopExecution(stackName: string, name?: string): Promise<ExecutionStatus> {
  return withStack(stackName, async (client, stack) => {
    const candidates = name === undefined ? await running(client, stack.TrainStateMachineArn) : [];
    if (name === undefined && candidates.length !== 1) {
      const names = quoteList(candidates.map((each) => each.name ?? ""));
      throw new InputError(
        candidates.length === 0 ? "No training job is running." : `Several jobs are running. Name one of ${names}.`,
      );
    }
    const executionArn = candidates[0]?.executionArn ?? (await findExecution(client, stack, name as string));
    const stop = async (arn: string): Promise<void> => {
      if ((await client.send(new DescribeExecutionCommand({ executionArn: arn }))).status !== "RUNNING") return;
      await client.send(
        new StopExecutionCommand({
          executionArn: arn,
          cause: "Stopped by fanwood stop. Start the same job again to resume it.",
        }),
      );
    };
    await stop(executionArn);
    // Step Functions stops a child with its parent only by best effort.
    for (const child of (await childrenByParent(client, stack)).get(executionArn) ?? []) await stop(child);
    return describe(client, executionArn);
  });
}
