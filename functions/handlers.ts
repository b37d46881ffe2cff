import { lane } from "./lane.js";
import { plan } from "./plan.js";
import { planScore } from "./plan-score.js";
import { predict } from "./predict.js";
import { chooseBins, commit, locate, pickSplits, publish } from "./reducers.js";

export const HANDLERS = { plan, planScore, lane, locate, chooseBins, pickSplits, publish, commit, predict };

export type HandlerName = keyof typeof HANDLERS;
