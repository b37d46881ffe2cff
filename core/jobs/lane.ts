import { InputError } from "../errors.js";
import type { PassResult } from "../learn/pass.js";
import { type AnyPass, resultBytes, sectionsOf } from "../learn/trainer.js";
import { unitsOf } from "./capacity.js";
import type { Report, Task } from "./cursor.js";
import { allDone } from "./read-ahead.js";
import { mergeReports, reportOf } from "./reduce.js";
import { readLayout } from "./scan/layout.js";
import { readPlan } from "./scan/scan-plan.js";
import { packSections } from "./sections.js";
import { IMMUTABLE, MissingObject } from "./store.js";
import { tableJobOf } from "./table-request.js";
import type { Reply, Request, ThreadWorker, UnitStep } from "./thread-worker.js";
import { dictionaryUnits } from "./train/dictionary-step.js";
import {
  answerAddress,
  answerAddresses,
  CHECKPOINT_ROUNDS,
  proposalsAddress,
  readPass,
  reducerCount,
  shareOf,
  shiftsOf,
} from "./train/exchange.js";
import { type GrowthWatcher, growInMemory } from "./train/grow-in-memory.js";
import { type JobView, readJob } from "./train/job-view.js";
import type { TrainPlan } from "./train/plan.js";
import { packResult, sectionOf, withSum } from "./train/results.js";

/** The threads beside the calling one, numbered from 1. */
export interface OtherThreads {
  call(thread: number, request: Request): Promise<Reply>;
}

interface Gathered {
  readonly report: Report;
  readonly results: PassResult[];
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
      if (step === "Profile" && task.position.stage === "reduce")
        return await this.runUnits(task, "Dictionary", deadline);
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
  async grow(job: string, watcher: GrowthWatcher): Promise<void> {
    const view = await readJob(this.own.place, job);
    const answer = async (
      byThread: readonly number[][],
      pass: AnyPass,
      saveMargins: boolean,
    ): Promise<PassResult[]> => {
      const { results } = await this.answer(view, byThread, pass, saveMargins, Number.POSITIVE_INFINITY);
      return reducerCount(view, pass) > 0 ? this.reduce(view, pass, 0, [], results) : results;
    };
    return growInMemory(this.own.place, job, answer, watcher);
  }

  /** Each thread's result for its units. They last until the next call. */
  private answer(
    view: JobView,
    byThread: readonly number[][],
    pass: AnyPass,
    saveMargins: boolean,
    deadline: number,
  ): Promise<Gathered> {
    return this.gather(
      byThread.map((units) => ({
        job: view.job,
        ...shareOf(view, pass, units),
        step: "Pass",
        pass,
        saveMargins,
        deadline,
      })),
    );
  }

  /** This lane's sharded reducers, over stored results or over its own threads'. */
  private async reduce(
    view: JobView,
    pass: AnyPass,
    lane: number,
    stored: readonly string[],
    own?: readonly PassResult[],
  ): Promise<PassResult[]> {
    const { job, plan, problem } = view;
    const requests = unitsOf(plan.capacity, reducerCount(view, pass), lane).map((units): Request => {
      const given = own && units.map((section) => own.map((result) => sectionOf(problem, pass, result, section)[0]));
      return { job, units, step: "Reduce", pass, stored, given, deadline: Number.POSITIVE_INFINITY };
    });
    return (await this.gather(requests)).results;
  }

  private async gather(requests: readonly Request[]): Promise<Gathered> {
    const replies = await this.spread(requests);
    const report = mergeReports(replies.map((reply) => reply.report));
    if (report.problem) throw new InputError(report.problem.message);
    if (report.lost) throw new MissingObject(report.lost);
    return { report, results: replies.flatMap(({ results = [] }) => results) };
  }

  private async runUnits({ job, position, lane }: Task, step: UnitStep, deadline: number): Promise<Report> {
    const { place } = this.own;
    const plan = await readPlan(place, job);
    let total = plan.units.length;
    if (step === "Predict") total = await (await tableJobOf(place, job)).units(place, job, position);
    else if (step !== "Index") {
      const layout = await readLayout(place, job);
      total =
        step === "Dictionary"
          ? dictionaryUnits(plan as TrainPlan, layout)
          : layout.partitions.filter(({ set }) => step === "Encode" || set === "data").length;
    }
    const replies = await this.spread(
      unitsOf(plan.capacity, total, lane).map((units) => ({ job, units, step, position, deadline })),
    );
    const left = replies.reduce((sum, { report }) => sum + (report.left ?? 0), 0);
    return { ...mergeReports(replies.map(({ report }) => report)), ...(left > 0 && { left, units: total }) };
  }

  private async runPass({ job, position, lane }: Task, deadline: number): Promise<Report> {
    const { place } = this.own;
    const [pass, view] = await allDone([readPass(place.store, job, position), readJob(place, job)]);
    const { kernels } = place;
    const { problem } = view;
    if (position.stage === "reduce") {
      const results = await this.reduce(view, pass, lane, answerAddresses(view, pass, position));
      const packed = await withSum(kernels, problem, sectionsOf(problem, pass).lead, results, (sum, start) =>
        packResult(kernels, sum, start),
      );
      await place.store.write(proposalsAddress(job, position, lane), packed, IMMUTABLE);
      return {};
    }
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
      const { report, results } = await this.answer(view, byThread, pass, saveMargins, deadline);
      if (report.unfinished) return report;
      const packed = await withSum(kernels, problem, resultBytes(problem, pass), results, (sum, start) => {
        const sections = Array.from({ length: reducerCount(view, pass) }, (_, section) =>
          sectionOf(problem, pass, sum, section),
        );
        return sections.length > 0
          ? packSections(sections.map(([own, offset]) => packResult(kernels, own, start + offset)))
          : packResult(kernels, sum, start);
      });
      await place.store.write(address, packed, IMMUTABLE);
      reports.push(report);
    }
    return mergeReports(reports);
  }

  /** A request for each thread. */
  private spread(requests: readonly Request[]): Promise<Reply[]> {
    // The other threads get their work first, since this one is busy from the moment it starts its own.
    const others = requests.flatMap((request, thread) => {
      const isBusy = request.units.length > 0 || ("shard" in request && request.shard !== undefined);
      return thread > 0 && isBusy ? [this.others.call(thread, request)] : [];
    });
    return allDone([this.own.handle(requests[0]), ...others]);
  }
}
