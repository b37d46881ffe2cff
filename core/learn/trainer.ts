import type { Round } from "./booster.js";
import type { ForestPass } from "./forest/forest-pass.js";
import type { ForestRound } from "./forest/forester.js";
import type { Losses } from "./metrics.js";
import { AUC_BYTES } from "./metrics.js";
import { isSplitting, type Pass, type PassResult, resultLayout } from "./pass.js";
import type { Problem } from "./problem.js";

export type AnyPass = Pass | ForestPass;
/** A boosting round, or one tree of a forest. */
export type AnyRound = Round | ForestRound;

/** The reducer's side of training: it asks for passes, and turns their results into finished rounds. */
export interface Trainer {
  /** How many rounds are finished. */
  readonly round: number;
  /** True once only the final losses are left to measure. */
  readonly finished: boolean;
  /** The latest losses that were measured, the best round by them, and a forest's nodes so far. */
  readonly latest: { readonly losses?: Losses; readonly bestRound?: number; readonly nodes?: number };
  /** The depth of the first node that the next pass serves. */
  readonly level: number;
  /** Goes on after `rounds` finished rounds, of which `last` is the last. */
  resume(rounds: number, last: AnyRound | undefined): void;
  save(): { state: unknown; histograms: Uint8Array[] };
  restore(state: unknown, histograms: readonly Uint8Array[]): void;
  nextPass(): AnyPass;
  /** Takes all workers' results of `nextPass`. Returns the rounds that they finish. */
  absorb(results: readonly PassResult[]): AnyRound[];
}

/** Whether a pass is about nodes' splits, so that ranges of features can share it. */
export function seeksSplits(pass: AnyPass): boolean {
  return "task" in pass ? pass.task === "histograms" : isSplitting(pass);
}

/**
 * A worker's result has a section for each sharded reducer, and otherwise one. This is where each ends, and the
 * size of the `lead` of the first, which is about no feature.
 */
export function sectionsOf(problem: Problem, pass: AnyPass): { lead: number; ends: number[] } {
  if (!("task" in pass)) return resultLayout(problem, pass);
  const { parallel, ranges } = problem.division;
  const lead = pass.task === "measure" && pass.final && problem.metrics.includes("auc") ? 2 * AUC_BYTES : 0;
  if (pass.task !== "histograms" || parallel === "feature") return { lead, ends: [lead] };
  let end = 0;
  const ends = ranges.map((_, section) => {
    for (const { bytes } of pass.requests) end += bytes[section];
    return end;
  });
  return { lead, ends };
}

export function resultBytes(problem: Problem, pass: AnyPass): number {
  return sectionsOf(problem, pass).ends.at(-1) as number;
}
