import { randomBytes } from "node:crypto";
import { setTimeout } from "node:timers/promises";
import {
  DescribeExecutionCommand,
  paginateGetExecutionHistory,
  SFNClient,
  StartExecutionCommand,
} from "@aws-sdk/client-sfn";
import { ExecutionError, InputError } from "../../core/errors.js";
import type { Cursor } from "../../core/jobs/cursor.js";
import { explainSetup } from "./stack.js";

/** Calls for the history are throttled for the whole account. */
const LONGEST_POLL_MS = 2000;
const MOST_LATE_POLLS = 5;

export interface Follower {
  readonly signal?: AbortSignal;
  onStart(executionArn: string): void;
  /** Each state that a step returned, once and in order. */
  onCursor(cursor: Cursor): void;
  onPoll(): Promise<void>;
}

/** An execution's events from the newest back, each with the cursor that a step returned there, if one did. */
async function* newestFirst(client: SFNClient, executionArn: string): AsyncGenerator<{ id: number; cursor?: Cursor }> {
  for await (const page of paginateGetExecutionHistory(
    { client, pageSize: 200 },
    { executionArn, reverseOrder: true },
  )) {
    for (const { id = 0, type, stateExitedEventDetails } of page.events ?? []) {
      const output = type === "TaskStateExited" ? JSON.parse(stateExitedEventDetails?.output ?? "null") : null;
      yield { id, cursor: output?.next ? output : undefined };
    }
  }
}

export async function latestCursor(client: SFNClient, executionArn: string): Promise<Cursor | undefined> {
  for await (const { cursor } of newestFirst(client, executionArn)) if (cursor) return cursor;
  return undefined;
}

/** The cursors since event `after`, oldest first, and the newest event's id. */
async function cursorsSince(client: SFNClient, executionArn: string, after: number): Promise<[Cursor[], number]> {
  const cursors: Cursor[] = [];
  let newest = after;
  for await (const { id, cursor } of newestFirst(client, executionArn)) {
    if (id <= after) break;
    newest = Math.max(newest, id);
    if (cursor) cursors.unshift(cursor);
  }
  return [cursors, newest];
}

/** Starts an execution and follows it to its last cursor. Aborting only stops the following. */
export async function execute(
  stateMachineArn: string,
  title: string,
  input: object,
  follower: Follower,
): Promise<Cursor> {
  const client = new SFNClient({ maxAttempts: 8 });
  try {
    const time = new Date().toISOString().replace(/\W/g, "").slice(0, 15);
    const name = `${title.replace(/[^\w-]+/g, "-").slice(0, 48)}-${time}-${randomBytes(3).toString("hex")}`;
    const started = await client.send(
      new StartExecutionCommand({ stateMachineArn, name, input: JSON.stringify(input) }),
    );
    const executionArn = started.executionArn as string;
    follower.onStart(executionArn);
    // DescribeExecution is eventually consistent: an execution, and then its result, may show late.
    for (let seen = 0, late = 0, wait = 100; ; wait = Math.min(LONGEST_POLL_MS, 1.5 * wait)) {
      const described = await client.send(new DescribeExecutionCommand({ executionArn })).catch((failure) => {
        if (failure.name !== "ExecutionDoesNotExist" || ++late > MOST_LATE_POLLS) throw failure;
      });
      if (described) {
        const { status, output, error, cause } = described;
        const [cursors, newest] = await cursorsSince(client, executionArn, seen);
        seen = newest;
        for (const cursor of cursors) follower.onCursor(cursor);
        await follower.onPoll();
        if (status === "SUCCEEDED" && output) return JSON.parse(output);
        if (error === "InputError" && cause) throw new InputError(cause);
        if (status !== "RUNNING" && (cause || ++late > MOST_LATE_POLLS))
          throw new ExecutionError(cause ?? `The execution ended as ${status}.`, executionArn);
      }
      await setTimeout(wait, undefined, { signal: follower.signal });
    }
  } catch (error) {
    follower.signal?.throwIfAborted();
    throw explainSetup(error);
  } finally {
    client.destroy();
  }
}
