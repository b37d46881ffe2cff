import { InputError } from "../errors.js";
import type { Pass, PassResult } from "../learn/pass.js";
import { unitsOf } from "./capacity.js";
import { mergeReports, type Report, reportOf, type Task } from "./cursor.js";
import { fromJson } from "./envelope.js";
import { allDone } from "./read-ahead.js";
import { readLayout } from "./scan/layout.js";
import { readPlan } from "./scan/scan-plan.js";
import { MissingObject } from "./store.js";
import type { Reply, Request, ThreadWorker, UnitStep } from "./thread-worker.js";
import { packResult, passAddress, resultAddress, shiftsOf, withSum } from "./train/exchange.js";
import { readStudy } from "./train/study.js";

/** Margins are saved every so many rounds, which bounds what a cold lane replays. */
const CHECKPOINT_ROUNDS = 10;

/** The threads beside the calling one, numbered from 1. */
export interface OtherThreads {
  call(thread: number, request: Request): Promise<Reply>;
}

/** One item of a Map: it spreads its share of a step over its threads. */
export class Lane {
  constructor(
    private readonly own: ThreadWorker,
    private readonly others: OtherThreads,
  ) {}

  /** Starts no new unit after `deadline`, in epoch milliseconds, but always finishes one. */
  async run(task: Task, deadline: number): Promise<Report> {
    try {
      const { step } = task;
      return await (step === "BuildHistograms" || step === "Evaluate"
        ? this.runPass(task, deadline)
        : this.runUnits(task, step, deadline));
    } catch (error) {
      return reportOf(error, task.lane);
    }
  }

  /** Each thread's result for its partitions. They last until the next call. */
  async answer(job: string, byThread: readonly number[][], pass: Pass, saveMargins: boolean): Promise<PassResult[]> {
    const replies = await this.spread(byThread, (units) => ({ job, units, step: "Pass", pass, saveMargins }));
    const { problem, lost } = mergeReports(replies.map(({ report }) => report));
    if (problem) throw new InputError(problem.message);
    if (lost) throw new MissingObject(lost);
    return replies.map(({ result }) => result as PassResult);
  }

  private async runUnits({ job, position, lane }: Task, step: UnitStep, deadline: number): Promise<Report> {
    const { place } = this.own;
    const plan = await readPlan(place, job);
    const partitions = step === "Index" ? [] : (await readLayout(place, job)).partitions;
    const counts = { Index: plan.units.length, Encode: partitions.length };
    const total =
      step === "Index" || step === "Encode" ? counts[step] : partitions.filter(({ set }) => set === "data").length;
    const replies = await this.spread(unitsOf(plan.capacity, total, lane), (units) => ({
      job,
      units,
      step,
      position,
      deadline,
    }));
    return mergeReports(replies.map(({ report }) => report));
  }

  private async runPass({ job, position, lane }: Task, deadline: number): Promise<Report> {
    const { place } = this.own;
    const [passBytes, { capacity }, layout, { problem }] = await allDone([
      place.store.read(passAddress(job, position)),
      readPlan(place, job),
      readLayout(place, job),
      readStudy(place, job),
    ]);
    const pass = fromJson<Pass>(passBytes);
    const saveMargins =
      position.pass === 0 && pass.round > 0 && pass.round % CHECKPOINT_ROUNDS === 0 && pass.requests.length > 0;
    const shifts = shiftsOf(capacity, layout, problem, lane);
    let worked = false;
    for (const [shift, byThread] of shifts.entries()) {
      if (worked && Date.now() > deadline) return { unfinished: true };
      const address = resultAddress(job, position, lane, shift);
      if (shifts.length > 1 && (await place.store.stat(address))) continue;
      const results = await this.answer(job, byThread, pass, saveMargins);
      await place.store.write(address, await withSum(place.kernels, results, packResult));
      worked = true;
    }
    return {};
  }

  private spread(byThread: readonly number[][], request: (units: number[]) => Request): Promise<Reply[]> {
    // The other threads get their work first, since this one is busy from the moment it starts its own.
    const others = byThread.flatMap((units, thread) =>
      thread > 0 && units.length > 0 ? [this.others.call(thread, request(units))] : [],
    );
    return allDone([this.own.handle(request(byThread[0])), ...others]);
  }
}
