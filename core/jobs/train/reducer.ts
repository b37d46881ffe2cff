import { Kernels } from "../../kernels/kernels.js";
import { Booster, type BoosterState, type Round } from "../../learn/booster.js";
import { histogramBudget } from "../capacity.js";
import type { Cursor, Position } from "../cursor.js";
import { pack, toJson, unpack } from "../envelope.js";
import { LONGEST_TASK_SECONDS } from "../pace.js";
import { allDone, readAhead } from "../read-ahead.js";
import { readLayout } from "../scan/layout.js";
import { readPlan } from "../scan/scan-plan.js";
import { IMMUTABLE } from "../store.js";
import type { Workplace } from "../workplace.js";
import { answerAddress, passAddress, passPatience, shiftsOf, stateAddress, unpackResult, withSum } from "./exchange.js";
import { appendRounds, Journal } from "./journal.js";
import type { TrainPlan } from "./plan.js";
import { readStudy } from "./study.js";

/** The last booster of each environment, and the state object that it equals. */
const warm = new WeakMap<Workplace, { readonly job: string; readonly booster: Booster; state?: string }>();

/** This environment's booster for a job. It counts as cold until `handOver` has stored its next state. */
async function takeBooster(
  place: Workplace,
  job: string,
  state?: string,
): Promise<{ booster: Booster; ready: boolean }> {
  let kept = warm.get(place);
  if (kept?.job !== job) {
    const [plan, { problem }] = await allDone([readPlan(place, job), readStudy(place, job)]);
    kept = { job, booster: new Booster(new Kernels(), problem, histogramBudget(plan.capacity)) };
  }
  warm.set(place, { job, booster: kept.booster });
  return { booster: kept.booster, ready: state !== undefined && kept.state === state };
}

/** A booster at the start of the first round that the journal lacks. */
export async function resumeBooster(place: Workplace, job: string, journal: Journal): Promise<Booster> {
  const { booster } = await takeBooster(place, job);
  const { length } = journal;
  booster.resume(length, length > 0 ? (await journal.read(length - 1, length))[0] : undefined);
  return booster;
}

/** Stores the booster's next pass for the lanes, and its state for whichever environment reduces it. */
export async function handOver(
  place: Workplace,
  cursor: Cursor,
  booster: Booster,
  position: Position,
): Promise<Cursor> {
  const { job } = cursor;
  const { state, histograms } = booster.save();
  await allDone([
    place.store.write(passAddress(job, position), toJson(booster.nextPass()), IMMUTABLE),
    place.store.write(stateAddress(job, position), pack(state, histograms), IMMUTABLE),
  ]);
  warm.set(place, { job, booster, state: stateAddress(job, position) });
  const [plan, layout, { problem }] = await allDone([
    readPlan<TrainPlan>(place, job),
    readLayout(place, job),
    readStudy(place, job),
  ]);
  const { trees } = plan.learning;
  const { losses } = booster.latest;
  const loss = losses?.validation.loss ?? losses?.training.loss ?? null;
  return {
    ...cursor,
    next: booster.finished ? "Evaluate" : "BuildHistograms",
    position,
    patience:
      plan.partitions === 1 ? LONGEST_TASK_SECONDS : passPatience(plan.capacity, layout, problem, booster.passBytes),
    progress: { round: Math.min(trees, booster.round + 1), of: trees, level: booster.level, loss },
  };
}

/** Gives the lanes' results for the cursor's pass to the booster that asked for it. */
export async function absorbResults(place: Workplace, cursor: Cursor): Promise<{ booster: Booster; round?: Round }> {
  const { job, position } = cursor;
  const { booster, ready } = await takeBooster(place, job, stateAddress(job, position));
  if (!ready) {
    const { header, attachments } = unpack<BoosterState>(await place.store.read(stateAddress(job, position)));
    booster.restore(header, attachments);
  }
  const [{ capacity }, layout, { problem }] = await allDone([
    readPlan(place, job),
    readLayout(place, job),
    readStudy(place, job),
  ]);
  const addresses = cursor.lanes.flatMap((lane) =>
    shiftsOf(capacity, layout, problem, lane).map((_, shift) => answerAddress(job, position, lane, shift)),
  );
  const width = Math.max(2, Math.min(40, Math.floor(capacity.memory / (4 * booster.passBytes))));
  const results = readAhead(addresses, width, async (address) => unpackResult(await place.store.read(address)));
  return { booster, round: await withSum(place.kernels, results, (sum) => booster.absorb([sum])) };
}

/** FindPosition: starts or resumes after the last finished round, unless the cursor is already within the next. */
export async function findPosition(place: Workplace, cursor: Cursor): Promise<Cursor> {
  const plan = await readPlan<TrainPlan>(place, cursor.job);
  const journal = await Journal.open(place.store, plan.journal);
  if (cursor.next === "Grow" && journal.length === cursor.position.round) return { ...cursor, next: "BuildHistograms" };
  const booster = await resumeBooster(place, cursor.job, journal);
  const notes = cursor.next === "Encode" && booster.round > 0 ? [`Resuming after round ${booster.round}.`] : [];
  return handOver(place, { ...cursor, notes }, booster, { round: booster.round, pass: 0 });
}

/** PickSplits: adds up the lanes' histograms, splits the nodes, and names the next pass. */
export async function pickSplits(place: Workplace, cursor: Cursor): Promise<Cursor> {
  const { journal, partitions } = await readPlan<TrainPlan>(place, cursor.job);
  // With one partition the lane has grown whole rounds by itself.
  if (partitions === 1) return findPosition(place, cursor);
  const { round, pass } = cursor.position;
  const { booster, round: finished } = await absorbResults(place, cursor);
  if (!finished) return handOver(place, cursor, booster, { round, pass: pass + 1 });
  const [next] = await allDone([
    handOver(place, cursor, booster, { round: round + 1, pass: 0 }),
    appendRounds(place.store, journal, round, [finished]),
  ]);
  return next;
}
