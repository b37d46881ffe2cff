import type { Address } from "../kernels/exports.js";
import type { PassResult } from "../learn/pass.js";
import { type AnyPass, resultBytes } from "../learn/trainer.js";
import type { Position, Report } from "./cursor.js";
import { readAhead } from "./read-ahead.js";
import { reportOf } from "./reduce.js";
import { indexAddress, indexUnit } from "./scan/index-step.js";
import { readSection } from "./sections.js";
import type { Store } from "./store.js";
import { tableJobOf } from "./table-request.js";
import { BoostingWorker } from "./train/boosting-worker.js";
import { dictionaryAddress, dictionaryUnit } from "./train/dictionary-step.js";
import { encodeUnit, partitionAddress } from "./train/encode-step.js";
import { ForestWorker } from "./train/forest/forest-worker.js";
import { readJob } from "./train/job-view.js";
import { PartitionCache } from "./train/partition-cache.js";
import { profileAddress, profileUnit } from "./train/profile-step.js";
import { reduceSection, unpackResult } from "./train/results.js";
import { Spill, type SpillSpace } from "./train/spill.js";
import { Workplace } from "./workplace.js";

export type UnitStep = "Index" | "Profile" | "Dictionary" | "Encode" | "Predict";

/** One thread's share of a task. It is plain data, so that it can be posted to the thread. */
export type Request = { readonly job: string; readonly units: readonly number[]; readonly deadline: number } & (
  | { readonly step: UnitStep; readonly position: Position }
  | { readonly step: "Pass"; readonly pass: AnyPass; readonly shard?: number; readonly saveMargins: boolean }
  /** Its units are sections. They are read from stored results, or are given for each unit. */
  | {
      readonly step: "Reduce";
      readonly pass: AnyPass;
      readonly stored: readonly string[];
      readonly given?: readonly (readonly PassResult[])[];
    }
);

export interface Reply {
  readonly report: Report;
  /** Their histograms are in the thread's memory, and last until the thread's next pass. */
  readonly results?: readonly PassResult[];
}

/** A unit of work is done once its object exists. `work` returns that object's bytes. */
const STORED_STEPS = {
  Index: { address: indexAddress, work: indexUnit },
  Profile: { address: profileAddress, work: profileUnit },
  Dictionary: { address: dictionaryAddress, work: dictionaryUnit },
};

/** What runs on each thread of a lane, the calling one included. */
export class ThreadWorker {
  readonly place: Workplace;
  private readonly partitions: PartitionCache;
  private histograms: Address = 0;

  constructor(store: Store, spill: SpillSpace) {
    this.place = new Workplace(store);
    this.partitions = new PartitionCache(this.place, new Spill(store, spill));
  }

  async handle(request: Request): Promise<Reply> {
    let unit = request.units[0] ?? 0;
    try {
      if (request.step === "Pass") return await this.answer(request);
      if (request.step === "Reduce") return await this.reduce(request);
      let worked = false;
      for (unit of request.units) {
        if (worked && Date.now() > request.deadline)
          return { report: { unfinished: true, left: request.units.length - request.units.indexOf(unit) } };
        worked = (await this.work(request.step, request.job, unit, request.position)) || worked;
      }
      return { report: {} };
    } catch (error) {
      return { report: reportOf(error, unit) };
    }
  }

  /** Returns false if the unit was done already. */
  private async work(step: UnitStep, job: string, unit: number, position: Position): Promise<boolean> {
    const { place } = this;
    const stored =
      step === "Encode" ? undefined : step === "Predict" ? await tableJobOf(place, job) : STORED_STEPS[step];
    const address = (stored?.address ?? partitionAddress)(job, unit, position);
    if (await place.store.stat(address)) return false;
    if (stored) await place.store.write(address, await stored.work(place, job, unit, position));
    else await this.partitions.adopt(job, unit, await encodeUnit(place, job, unit));
    return true;
  }

  private async answer({ job, units, pass, ...rest }: Request & { step: "Pass" }): Promise<Reply> {
    const { kernels } = this.place;
    const view = await readJob(this.place, job);
    const bytes = resultBytes(view.problem, pass);
    if (this.histograms) kernels.free(this.histograms);
    this.histograms = 0;
    this.histograms = kernels.allocateZeros(bytes);
    const histograms = kernels.u8(this.histograms, bytes);
    const share = { ...rest, units, result: this.histograms };
    const {
      report,
      measures,
      runs = [],
    } = await ("task" in pass
      ? new ForestWorker(this.place, this.partitions, view, share).answer(pass)
      : new BoostingWorker(this.place, this.partitions, view, pass, share).answer());
    return { report, results: measures && [{ measures, histograms, runs }] };
  }

  private async reduce({ job, units, pass, stored, given }: Request & { step: "Reduce" }): Promise<Reply> {
    const { store, kernels } = this.place;
    const { problem } = await readJob(this.place, job);
    const results: PassResult[] = [];
    for (const [at, section] of units.entries()) {
      const sources =
        given?.[at] ??
        readAhead(stored, 8, async (address) => unpackResult(await readSection(store, address, section)));
      results.push(await reduceSection(kernels, problem, pass, section, sources));
    }
    return { report: {}, results };
  }
}
