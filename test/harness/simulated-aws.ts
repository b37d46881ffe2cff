import { StateMachine } from "aws-local-stepfunctions";
import { randomSource } from "./tables.js";

Promise.withResolvers ??= () => {
  const parts = {};
  parts.promise = new Promise((resolve, reject) => Object.assign(parts, { resolve, reject }));
  return parts;
};

/** History events, as Step Functions counts them. */
const EVENTS = { Task: 5, Child: 6, Choice: 2, Map: 4, Pass: 2, Succeed: 2, Fail: 1, Wait: 2, iteration: 2, retry: 3 };
export const MOST_EVENTS = 25_000;
export const MOST_PAYLOAD_BYTES = 256 * 1024;

export const namedError = (name, message = name) => Object.assign(new Error(message), { name });
const throughJson = (value) => JSON.parse(JSON.stringify(value ?? null));

export function statesOf({ States }) {
  return Object.entries(States).flatMap((entry) => [
    entry,
    ...(entry[1].ItemProcessor ? statesOf(entry[1].ItemProcessor) : []),
  ]);
}

/**
 * Runs a stack's synthesized definitions on an ASL interpreter, and its functions on `start`.
 *
 * `environments` is how many each function has, picked at random, or "cold" for a new one at every call.
 * `around(call, run)` may delay, repeat or fail a call.
 */
export class SimulatedAws {
  executions = [];
  calls = [];
  /** What was sent to the dead-letter queue. */
  messages = [];
  #functions = new Map();
  #idle = new Map();
  #started = [];
  #running = new Set();

  constructor(
    stack,
    start,
    { environments = 1, seed = 1, around = (_call, run) => run(), remainingMs = 900_000, retryMs = 0 } = {},
  ) {
    Object.assign(this, { stack, start, environments, around, remainingMs, retryMs, random: randomSource(seed) });
    for (const each of stack.ofType("Lambda::Function")) this.#functions.set(each.name, each).set(each.arn, each);
  }

  /** Resolves with the execution's record once it has ended, well or badly. */
  async execute(machineName, input) {
    const machine = this.stack
      .ofType("StepFunctions::StateMachine")
      .find(({ name, arn }) => [name, arn].includes(machineName));
    const definition = JSON.parse(machine.DefinitionString);
    const tasks = statesOf(definition).filter(([, state]) => state.Type === "Task");
    const id = `${machine.arn.replace("stateMachine", "execution")}:${this.executions.length}`;
    const execution = {
      id,
      machine: machine.name,
      input,
      events: 2,
      transitions: 0,
      payloadBytes: 0,
      entered: [],
      outputs: [],
      made: [],
    };
    this.executions.push(execution);
    const { result, eventLogs } = new StateMachine(definition, { validationOptions: { noValidate: true } }).run(input, {
      context: { Execution: { Id: id, Name: id.split(":").at(-1), Input: input } },
      overrides: {
        taskResourceLocalHandlers: Object.fromEntries(
          tasks.map(([name, state]) => [name, (parameters) => this.#task(execution, name, state, parameters)]),
        ),
        retryIntervalOverrides: Object.fromEntries(tasks.map(([name]) => [name, this.retryMs])),
      },
    });
    const counted = this.#count(execution, new Map(tasks), eventLogs);
    try {
      execution.output = await result;
    } catch (error) {
      execution.error = error.cause ?? error;
    }
    await counted;
    return execution;
  }

  async invoke(functionName, payload, state = "") {
    const definition = this.#functions.get(functionName);
    if (!definition) throw namedError("Lambda.ResourceNotFoundException", functionName);
    const call = { function: definition.name, state, payload };
    this.calls.push(call);
    return this.around(call, () => {
      const running = this.#run(definition, payload).finally(() => this.#running.delete(running));
      this.#running.add(running);
      return running;
    });
  }

  /** As after a crash: the function's idle environments are gone. */
  loseEnvironments(functionName) {
    this.#idle.delete(functionName);
  }

  async close() {
    while (this.#running.size > 0) await Promise.allSettled(this.#running);
    await Promise.all(this.#started.splice(0).map((environment) => environment.stop()));
  }

  async #run(definition, payload) {
    const cold = this.environments === "cold";
    if (!this.#idle.has(definition.name)) this.#idle.set(definition.name, []);
    const idle = this.#idle.get(definition.name);
    const pick = cold ? 0 : Math.floor(this.random() * Math.max(this.environments, idle.length));
    let [environment] = idle.splice(pick, 1);
    if (!environment) {
      environment = this.start(definition);
      if (!cold) this.#started.push(environment);
    }
    try {
      const context = {
        functionName: definition.name,
        memoryLimitInMB: String(definition.MemorySize),
        getRemainingTimeInMillis: () => this.remainingMs,
      };
      return throughJson(await environment.call(throughJson(payload), context));
    } catch (error) {
      throw namedError(error.name, error.message);
    } finally {
      if (cold) await environment.stop();
      else idle.push(environment);
    }
  }

  async #task(execution, name, { Resource }, parameters) {
    const made = (action, resource) => {
      if (!execution.made.some((call) => call.resource === resource)) execution.made.push({ action, resource });
    };
    if (Resource.endsWith(":lambda:invoke")) {
      made("lambda:InvokeFunction", this.#functions.get(parameters.FunctionName)?.arn);
      return { Payload: await this.invoke(parameters.FunctionName, parameters.Payload, name) };
    }
    if (Resource.endsWith(":sqs:sendMessage")) return this.messages.push(parameters.MessageBody);
    made("states:StartExecution", parameters.StateMachineArn);
    if (!Resource.endsWith(":states:startExecution.sync:2")) throw new Error(`${execution.machine} calls ${Resource}.`);
    const child = await this.execute(parameters.StateMachineArn, parameters.Input);
    if (child.error)
      throw namedError("States.TaskFailed", JSON.stringify({ Error: child.error.name, Cause: child.error.message }));
    return { Output: child.output };
  }

  async #count(execution, tasks, eventLogs) {
    for await (const { type, state } of eventLogs) {
      if (type === "MapIterationStarted") execution.events += EVENTS.iteration;
      if (type === "StateRetried") execution.events += EVENTS.retry;
      if (type === "StateRetried" || type === "StateEntered") execution.transitions++;
      if (type === "StateEntered") {
        execution.events += EVENTS[tasks.get(state.name)?.Resource.endsWith(".sync:2") ? "Child" : state.type];
        execution.entered.push(state.name);
      }
      if (type === "StateExited") {
        execution.payloadBytes = Math.max(
          execution.payloadBytes,
          Buffer.byteLength(JSON.stringify(state.output ?? null)),
        );
        if (state.type === "Task" && state.output?.next) execution.outputs.push(state.output);
      }
    }
  }

  /** How often a state was entered, in all executions. */
  entered(state) {
    return this.executions.reduce((sum, { entered }) => sum + entered.filter((name) => name === state).length, 0);
  }
}
