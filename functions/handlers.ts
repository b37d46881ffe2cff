import { lane } from "./lane.js";
import { plan } from "./plan.js";
import { chooseBins, locate, pickSplits, publish } from "./reducers.js";

export const HANDLERS = { plan, lane, locate, chooseBins, pickSplits, publish };

export type HandlerName = keyof typeof HANDLERS;
