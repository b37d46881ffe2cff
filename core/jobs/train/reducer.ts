import { Kernels } from "../../kernels/kernels.js";
import { Booster } from "../../learn/booster.js";
import { Forester } from "../../learn/forest/forester.js";
import type { Measures } from "../../learn/pass.js";
import { type AnyRound, resultBytes, sectionsOf, type Trainer } from "../../learn/trainer.js";
import { busyLanes, histogramBudget } from "../capacity.js";
import type { Cursor, Position } from "../cursor.js";
import { pack, toJson, unpack } from "../envelope.js";
import { LONGEST_TASK_SECONDS } from "../pace.js";
import { allDone, readAhead } from "../read-ahead.js";
import { readPlan } from "../scan/scan-plan.js";
import { IMMUTABLE } from "../store.js";
import type { Workplace } from "../workplace.js";
import {
  answerAddresses,
  ordersFor,
  passPatience,
  proposalsAddress,
  reducerCount,
  stateAddress,
  unitCount,
  writePass,
} from "./exchange.js";
import { batchingFor, shapeOf } from "./forest/batching.js";
import { readJob } from "./job-view.js";
import { appendRounds, Journal } from "./journal.js";
import type { TrainPlan } from "./plan.js";
import { unpackResult, withSum } from "./results.js";

/** The last trainer of each environment, and the state object that it equals. */
const warm = new WeakMap<Workplace, { readonly job: string; readonly trainer: Trainer; state?: string }>();

/** This environment's trainer for a job. It counts as cold until `handOver` has stored its next state. */
async function takeTrainer(
  place: Workplace,
  job: string,
  state?: string,
): Promise<{ trainer: Trainer; ready: boolean }> {
  let kept = warm.get(place);
  if (kept?.job !== job) {
    const view = await readJob(place, job);
    const { plan, problem } = view;
    const trainer = problem.forest
      ? new Forester(new Kernels(), problem, batchingFor(plan, shapeOf(view)))
      : new Booster(new Kernels(), problem, histogramBudget(plan), !plan.capacity.remote);
    kept = { job, trainer };
  }
  warm.set(place, { job, trainer: kept.trainer });
  return { trainer: kept.trainer, ready: state !== undefined && kept.state === state };
}

/** A trainer at the start of the first round that the journal lacks. */
export async function resumeTrainer(place: Workplace, job: string, journal: Journal): Promise<Trainer> {
  const { trainer } = await takeTrainer(place, job);
  const { length } = journal;
  trainer.resume(length, length > 0 ? (await journal.read(length - 1, length))[0] : undefined);
  return trainer;
}

/** The reducer stores its state at a round's start, and then before every so many passes. */
const PASSES_PER_STATE = 8;

/** Gives the lanes the trainer's next pass. Whichever environment reduces it can rebuild the trainer. */
async function handOver(place: Workplace, cursor: Cursor, trainer: Trainer, next: Position): Promise<Cursor> {
  const { job } = cursor;
  const pass = trainer.nextPass();
  const json = toJson(pass);
  const [orders, { statePass = 0 }] = [ordersFor(json), cursor.position];
  // Beside a pass that has to be written, the state costs no further wait.
  const saved = (!orders || next.pass === 0 || next.pass - statePass >= PASSES_PER_STATE) && trainer.save();
  const position = { ...next, orders, statePass: saved ? next.pass : statePass };
  await allDone([
    orders || writePass(place.store, job, position, json),
    saved && place.store.write(stateAddress(job, position), pack(saved.state, saved.histograms), IMMUTABLE),
  ]);
  warm.set(place, { job, trainer, state: stateAddress(job, position) });
  const view = await readJob(place, job);
  const { learning, partitions, capacity } = view.plan;
  const { losses, nodes } = trainer.latest;
  const loss = losses?.validation.loss ?? losses?.training.loss ?? null;
  return {
    ...cursor,
    next: trainer.finished ? "Evaluate" : "BuildHistograms",
    position: reducerCount(view, pass) > 0 ? { ...position, stage: "build" } : position,
    lanes: busyLanes(capacity, unitCount(view, pass)),
    patience: partitions === 1 ? LONGEST_TASK_SECONDS : passPatience(view, pass),
    progress: {
      round: Math.min(learning.trees, trainer.round + 1),
      of: learning.trees,
      level: trainer.level,
      loss,
      nodes,
    },
  };
}

interface Absorbed {
  readonly trainer: Trainer;
  readonly rounds: AnyRound[];
  readonly measures: Measures;
}

/** Gives the lanes' results for the cursor's pass to the trainer that asked for it. */
export async function absorbResults(place: Workplace, { job, position }: Cursor): Promise<Absorbed> {
  const { trainer, ready } = await takeTrainer(place, job, stateAddress(job, position));
  if (!ready) {
    const { round, statePass = 0 } = position;
    const { header, attachments } = unpack(await place.store.read(stateAddress(job, { round, pass: statePass })));
    trainer.restore(header, attachments);
    for (let pass = statePass; pass < position.pass; pass++) await absorb(place, job, { round, pass }, trainer);
  }
  return absorb(place, job, position, trainer);
}

async function absorb(place: Workplace, job: string, position: Position, trainer: Trainer): Promise<Absorbed> {
  const view = await readJob(place, job);
  const { capacity } = view.plan;
  const pass = trainer.nextPass();
  const reducers = reducerCount(view, pass);
  const addresses =
    reducers > 0
      ? busyLanes(capacity, reducers).map((lane) => proposalsAddress(job, position, lane))
      : answerAddresses(view, pass, position);
  const bytes = reducers > 0 ? sectionsOf(view.problem, pass).lead : resultBytes(view.problem, pass);
  const width = Math.max(2, Math.min(40, Math.floor(capacity.memory / (4 * bytes))));
  const results = readAhead(addresses, width, async (address) => unpackResult(await place.store.read(address)));
  return withSum(place.kernels, view.problem, bytes, results, (sum) => ({
    trainer,
    rounds: trainer.absorb([sum]),
    measures: sum.measures,
  }));
}

/** FindPosition: starts or resumes after the last finished round, unless the cursor is already within the next. */
export async function findPosition(place: Workplace, cursor: Cursor): Promise<Cursor> {
  const plan = await readPlan<TrainPlan>(place, cursor.job);
  const journal = await Journal.open(place.store, plan);
  if (cursor.next === "Grow" && journal.length === cursor.position.round) return { ...cursor, next: "BuildHistograms" };
  const trainer = await resumeTrainer(place, cursor.job, journal);
  const unit = plan.learning.algorithm === "boosting" ? "round" : "tree";
  const notes = cursor.next === "Encode" && trainer.round > 0 ? [`Resuming after ${unit} ${trainer.round}.`] : [];
  return handOver(place, { ...cursor, notes }, trainer, { round: trainer.round, pass: 0 });
}

/** PickSplits: adds up the lanes' histograms, splits the nodes, and names the next pass. */
export async function pickSplits(place: Workplace, cursor: Cursor): Promise<Cursor> {
  const { journal, partitions } = await readPlan<TrainPlan>(place, cursor.job);
  // With one partition the lane has grown whole rounds by itself.
  if (partitions === 1) return findPosition(place, cursor);
  const { round, pass, stage } = cursor.position;
  if (stage === "build") {
    const { plan, problem } = await readJob(place, cursor.job);
    return {
      ...cursor,
      position: { ...cursor.position, stage: "reduce" },
      lanes: busyLanes(plan.capacity, problem.division.ranges.length),
    };
  }
  const { trainer, rounds } = await absorbResults(place, cursor);
  if (rounds.length === 0) return handOver(place, cursor, trainer, { round, pass: pass + 1 });
  const [next] = await allDone([
    handOver(place, cursor, trainer, { round: trainer.round, pass: 0 }),
    appendRounds(place.store, journal, round, rounds),
  ]);
  return next;
}
