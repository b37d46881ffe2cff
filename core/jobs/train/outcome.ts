import type { Round } from "../../learn/booster.js";
import type { Losses } from "../../learn/metrics.js";
import type { ShownRow } from "../../learn/pass.js";
import type { Call, Cursor } from "../cursor.js";
import type { Workplace } from "../workplace.js";
import { boostedTrees, type Trees } from "./assemble-model.js";
import { writeForest } from "./forest/write-parts.js";
import { readInitialModel } from "./initial-model.js";
import type { JobView } from "./job-view.js";
import { Journal } from "./journal.js";
import { absorbResults } from "./reducer.js";
import { type RoundReport, reportsOf, roundReport } from "./round-report.js";
import { readStudy } from "./study.js";

export interface Outcome {
  readonly trees: Trees;
  readonly history: readonly (RoundReport & { readonly learningRate?: number })[];
  /** The round whose model is saved. */
  readonly kept: RoundReport;
  readonly bestRound?: number;
  readonly shown: readonly ShownRow[];
  readonly restoreParts?: () => Promise<unknown>;
}

/** The finished trees and their history. A forest's parts are written first, and if time runs out, this is how many are. */
export async function outcomeOf(
  place: Workplace,
  view: JobView,
  cursor: Cursor,
  { deadline }: Call,
): Promise<Outcome | number> {
  const { job, plan, problem } = view;
  const { trainer, measures } = await absorbResults(place, cursor);
  const { losses, bestRound, nodes = 0 } = trainer.latest;
  const journal = await (await Journal.open(place.store, plan)).read(0, cursor.position.round);
  if (problem.forest) {
    const kept = roundReport(journal.length, losses as Losses, nodes);
    const target = { output: cursor.output, nodes };
    const trees = await writeForest(place.store, view, { ...target, partsDone: cursor.draft?.parts ?? 0, deadline });
    if (typeof trees === "number") return trees;
    const restoreParts = (): Promise<unknown> =>
      writeForest(place.store, view, { ...target, partsDone: 0, deadline: Number.POSITIVE_INFINITY });
    return { trees, kept, history: [...reportsOf(0, journal.slice(0, -1)), kept], shown: measures.shown, restoreParts };
  }
  const grown = (journal as Round[]).filter(({ trees }) => trees.length > 0);
  const history = [...reportsOf(0, grown), roundReport(grown.length, losses as Losses)].map((report, at) => ({
    ...report,
    learningRate: grown[at].schedule.learningRate,
  }));
  const rounds = grown.slice(0, plan.learning.keepBest ? bestRound : undefined);
  const trees = boostedTrees(plan, await readStudy(place, job), rounds, await readInitialModel(place, job, plan));
  const shown = rounds.length < grown.length ? measures.shownAtBest : measures.shown;
  return { trees, history, kept: history[rounds.length - 1], bestRound, shown };
}
