import { InputError } from "../errors.js";
import { ownUnits } from "../learn/forest/forest-pass.js";
import type { PassResult } from "../learn/pass.js";
import type { AnyPass } from "../learn/trainer.js";
import { unitsOf } from "./capacity.js";
import { mergeReports, type Report, reportOf, type Task } from "./cursor.js";
import { fromJson } from "./envelope.js";
import { allDone } from "./read-ahead.js";
import { readLayout } from "./scan/layout.js";
import { readPlan } from "./scan/scan-plan.js";
import { IMMUTABLE, MissingObject } from "./store.js";
import type { Reply, Request, ThreadWorker, UnitStep } from "./thread-worker.js";
import { answerAddress, CHECKPOINT_ROUNDS, packResult, passAddress, shiftsOf, withSum } from "./train/exchange.js";
import { type GrowthWatcher, growInMemory } from "./train/grow-in-memory.js";
import { readJob } from "./train/job-view.js";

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
      const { job, step } = task;
      if (step !== "BuildHistograms" && step !== "Evaluate") return await this.runUnits(task, step, deadline);
      if (step === "Evaluate" || (await readPlan(this.own.place, job)).partitions !== 1)
        return await this.runPass(task, deadline);
      await this.grow(job, { deadline });
      return {};
    } catch (error) {
      return reportOf(error, task.lane);
    }
  }

  /** Grows whole rounds, if this lane has all the partitions. */
  grow(job: string, watcher: GrowthWatcher): Promise<void> {
    return growInMemory(
      this.own.place,
      job,
      async (...request) => (await this.answer(job, ...request)).results,
      watcher,
    );
  }

  /** Each thread's result for its partitions. They last until the next call. */
  private async answer(
    job: string,
    byThread: readonly number[][],
    pass: AnyPass,
    saveMargins: boolean,
    deadline = Number.POSITIVE_INFINITY,
  ): Promise<{ report: Report; results: PassResult[] }> {
    // Validation rows take part only in the passes that measure.
    const { partitions } = await readLayout(this.own.place, job);
    const takesAll = "task" in pass ? pass.task === "measure" || ownUnits(pass) !== undefined : pass.opening;
    const needed = byThread.map((units) => units.filter((unit) => takesAll || partitions[unit].set === "data"));
    const replies = await this.spread(needed, (units) => ({ job, units, step: "Pass", pass, saveMargins, deadline }));
    const report = mergeReports(replies.map((reply) => reply.report));
    if (report.problem) throw new InputError(report.problem.message);
    if (report.lost) throw new MissingObject(report.lost);
    return { report, results: replies.map(({ result }) => result as PassResult) };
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
    const [passBytes, view] = await allDone([place.store.read(passAddress(job, position)), readJob(place, job)]);
    const pass = fromJson<AnyPass>(passBytes);
    const saveMargins =
      position.pass === 0 &&
      pass.round > 0 &&
      pass.round % CHECKPOINT_ROUNDS === 0 &&
      "opening" in pass &&
      pass.requests.length > 0;
    const shifts = shiftsOf(view, pass, lane);
    const reports: Report[] = [];
    for (const [shift, byThread] of shifts.entries()) {
      if (reports.length > 0 && Date.now() > deadline) return { ...mergeReports(reports), unfinished: true };
      const address = answerAddress(job, position, lane, shift);
      if (shifts.length > 1 && (await place.store.stat(address))) continue;
      const { report, results } = await this.answer(job, byThread, pass, saveMargins, deadline);
      if (report.unfinished) return report;
      await place.store.write(address, await withSum(place.kernels, results, packResult), IMMUTABLE);
      reports.push(report);
    }
    return mergeReports(reports);
  }

  private spread(byThread: readonly number[][], request: (units: number[]) => Request): Promise<Reply[]> {
    // The other threads get their work first, since this one is busy from the moment it starts its own.
    const others = byThread.flatMap((units, thread) =>
      thread > 0 && units.length > 0 ? [this.others.call(thread, request(units))] : [],
    );
    return allDone([this.own.handle(request(byThread[0])), ...others]);
  }
}
