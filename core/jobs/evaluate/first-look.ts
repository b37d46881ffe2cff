import { tallyOutcomes } from "../../evaluate/conclude.js";
import type { Outcomes, SampledRow } from "../../evaluate/evaluation.js";
import { joinOutcomes, sampledRow } from "../../evaluate/outcomes.js";
import { sortedRun } from "../../evaluate/ranking.js";
import { type LabelRange, NO_LABELS, widenRange } from "../../evaluate/regression.js";
import { type StoredTally, Tally } from "../../evaluate/tally.js";
import { randomKey } from "../../kernels/random.js";
import { drawRows } from "../../learn/row-weights.js";
import { pack } from "../envelope.js";
import { noSkippedRows, type SkippedRows } from "../scan/bad-rows.js";
import { readLayout } from "../scan/layout.js";
import { type RowReading, readPieces } from "../scan/read-rows.js";
import { readPlan } from "../scan/scan-plan.js";
import { ScoringQueue } from "../score/scoring-queue.js";
import { within } from "../store.js";
import type { Workplace } from "../workplace.js";
import { type Given, givenReader, outcomesOf } from "./outcome-reader.js";
import type { EvaluatePlan } from "./plan.js";
import { readSetup } from "./setup.js";

export const FIRST_LOOK = { round: 1, pass: 0 };

/** A run ends at the first piece that brings it to so many rows. */
const RUN_ROWS = 2 ** 17;
/** The first score of each so many in a run is a fence, by which a range finds its part. */
export const FENCE_ROWS = 1024;
/** About so many scores decide where the ranges are cut. */
const PROBES = 16384;

/** Runs of pairs: a sorted score or a regression's label, and its weight. */
export const runsAddress = (job: string, unit: number): string => within(job, "runs", unit);

/** Stored with two attachments: the runs' fences, and the probes. */
export interface FirstLook {
  readonly tally: StoredTally;
  readonly range: LabelRange;
  /** The rows of each. */
  readonly runs: readonly number[];
  readonly sample: readonly SampledRow[];
  readonly unseen: Readonly<Record<number, number>>;
  readonly skipped: SkippedRows;
}

/** Returns what takes batches in order, and gives their rows that were drawn. */
function picker(drawn: Uint32Array): (first: number, rows: number) => Uint32Array {
  let end = 0;
  return (first, rows) => {
    while (drawn[end] < first) end++;
    const start = end;
    while (drawn[end] < first + rows) end++;
    return drawn.slice(start, end).map((row) => row - first);
  };
}

/** Scores one partition, adds up what has no order, and stores what the second look needs. */
export async function firstLook(place: Workplace, job: string, unit: number): Promise<Uint8Array> {
  const { kernels } = place;
  const plan = await readPlan<EvaluatePlan>(place, job);
  const layout = await readLayout(place, job);
  const setup = await readSetup(place, job, plan, layout);
  const { question } = setup;
  const queue =
    plan.model && (await ScoringQueue.open<{ first: number; given: Given }>(place, job, plan.model, plan.capacity));
  const partition = layout.partitions[unit];
  const [sampled, probed] = [
    [plan.seed, plan.sampleRows],
    [0, PROBES],
  ].map(([seed, rows]) =>
    picker(drawRows(kernels, randomKey(seed, "scoreSample"), partition, Math.min(1, rows / layout.rows.data))),
  );

  const tally = new Tally(kernels);
  const look = { range: NO_LABELS, runs: [] as number[], sample: [] as SampledRow[], skipped: noSkippedRows() };
  const [fences, probes, unseen]: [number[], number[], Record<number, number>] = [[], [], {}];
  const waiting: Outcomes[] = [];
  const finish = (first: number, given: Given): void => {
    const outcomes = outcomesOf(plan, setup, given);
    for (const row of sampled(first, given.labels.length))
      look.sample.push(sampledRow(question, outcomes, row, partition.firstOrdinal + first + row));
    for (const row of probed(first, given.labels.length)) probes.push(outcomes.scores[row]);
    waiting.push(outcomes);
  };
  const reading: RowReading = {
    columns: plan.expected.columns,
    open(index, dialect) {
      const cellsOf = queue?.reader.open(
        plan.expected.columns.map((name) => index.require(name, "a feature of the model")),
      );
      const givenOf = givenReader(plan, setup, index, dialect);
      return {
        screen: (batch) => [givenOf(batch), cellsOf?.(batch)],
        visit(batch, first) {
          const [given, cells] = [givenOf(batch), cellsOf?.(batch, unseen)];
          if (queue && cells) queue.add(cells, { first, given }, 16);
          else finish(first, given);
        },
      };
    },
  };
  const finishScored = async (isLast: boolean): Promise<void> => {
    for await (const { note, first, rows, scores } of queue?.take(isLast) ?? []) {
      const [labels, weights] = [note.given.labels, note.given.weights].map((all) => all.subarray(first, first + rows));
      finish(note.first + first, {
        labels,
        weights,
        scores: scores.probabilities ?? [scores.predictions as Float64Array],
      });
    }
  };
  const endRun = (): Uint8Array => {
    const outcomes = joinOutcomes(waiting.splice(0));
    const { labels, weights } = outcomes;
    tallyOutcomes(tally, question, outcomes);
    if (question.kind === "manyClasses") return new Uint8Array(0);
    look.range = widenRange(look.range, outcomes);
    look.runs.push(labels.length);
    if (question.kind === "regression")
      return new Uint8Array(
        new Float64Array(2 * labels.length).map((_, at) => (at % 2 ? weights : labels)[at >> 1]).buffer,
      );
    const run = sortedRun(outcomes);
    for (let row = 0; row < labels.length; row += FENCE_ROWS) fences.push(run[2 * row]);
    return new Uint8Array(run.buffer);
  };
  async function* runs(): AsyncGenerator<Uint8Array> {
    for await (const _piece of readPieces(place, job, unit, reading, look.skipped)) {
      await finishScored(false);
      if (waiting.reduce((sum, { labels }) => sum + labels.length, 0) >= RUN_ROWS) yield endRun();
    }
    await finishScored(true);
    if (waiting.length > 0) yield endRun();
  }
  await place.store.write(runsAddress(job, unit), runs());
  const stored: FirstLook = { ...look, unseen, tally: tally.toJSON() };
  return pack(stored, [new Float64Array(fences), new Float64Array(probes)]);
}
