import { join } from "node:path";
import type { CallContext, Environment } from "./environment.js";
import { HANDLERS, type HandlerName } from "./handlers.js";
import { lambdaEnvironment } from "./lambda-environment.js";

// The entry of the CommonJS bundle that every function runs.

let environment: Environment | undefined;

function handler(name: HandlerName): (event: never, context: CallContext) => Promise<unknown> {
  return (event, context) => {
    environment ??= lambdaEnvironment(join(__dirname, "thread.js"));
    return HANDLERS[name](environment, event, context);
  };
}

export const plan = handler("plan");
export const lane = handler("lane");
export const locate = handler("locate");
export const chooseBins = handler("chooseBins");
export const pickSplits = handler("pickSplits");
export const publish = handler("publish");
export const planScore = handler("planScore");
export const commit = handler("commit");
export const predict = handler("predict");
