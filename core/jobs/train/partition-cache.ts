import { BinnedPartition } from "../../bins/partition.js";
import type { Round } from "../../learn/booster.js";
import { bytesPerRow, PartitionLearner, partitionShape } from "../../learn/partition-learner.js";
import type { Pass } from "../../learn/pass.js";
import type { Problem } from "../../learn/problem.js";
import { residentBudget } from "../capacity.js";
import { pack, unpack } from "../envelope.js";
import { allDone, readAhead } from "../read-ahead.js";
import { type Layout, readLayout } from "../scan/layout.js";
import { readPlan } from "../scan/scan-plan.js";
import { readIfPresent, within } from "../store.js";
import type { Workplace } from "../workplace.js";
import { partitionAddress } from "./encode-step.js";
import { Journal } from "./journal.js";
import type { TrainPlan } from "./plan.js";
import type { Spill } from "./spill.js";
import { readStudy } from "./study.js";

/** Margins are worth more room on disk than codes: without them, every round since the checkpoint is replayed. */
const SHARE_FOR_CODES = 0.7;
/** After replaying so many rounds, a partition saves its margins, and the call may hand back. */
const LONG_REPLAY = 32;

/** The one work object that is replaced. It names its round, so any version of it is right or is seen not to serve. */
const marginsAddress = (job: string, unit: number): string => within(job, "margins", unit);

interface JobView {
  readonly job: string;
  readonly plan: TrainPlan;
  readonly layout: Layout;
  readonly problem: Problem;
}

interface SavedMargins {
  readonly round: number;
  readonly margins: Uint8Array;
}

interface Resident {
  readonly job: string;
  readonly bytes: number;
  readonly learner: PartitionLearner;
}

/**
 * One thread's partitions. The first that fit stay in memory, since a scan would defeat any other choice,
 * and the rest stream from the spill or the store. Whatever state they are in, they are brought to a pass's round.
 */
export class PartitionCache {
  private readonly residents = new Map<string, Resident>();
  private residentBytes = 0;

  constructor(
    private readonly place: Workplace,
    private readonly spill: Spill,
  ) {}

  /** Takes over a partition that was just encoded. */
  async adopt(job: string, unit: number, partition: BinnedPartition): Promise<void> {
    const view = await this.viewOf(job);
    if (!this.residents.has(partitionAddress(job, unit)) && this.makeRoom(view, unit))
      this.start(view, unit, partition, true);
    else partition.free();
  }

  /** Calls `answer` for each partition. Returns how many were in memory, or undefined if replaying ran past the deadline. */
  async visit(
    job: string,
    units: readonly number[],
    pass: Pass,
    { saveMargins, deadline }: { readonly saveMargins: boolean; readonly deadline: number },
    answer: (learner: PartitionLearner) => void,
  ): Promise<number | undefined> {
    const view = await this.viewOf(job);
    const history = this.historyOf(view, pass);
    let warm = 0;
    for await (const { unit, codes, saved } of readAhead(units, 3, (each) => this.fetch(view, each, pass))) {
      if (!codes) warm++;
      const stays = !codes || this.makeRoom(view, unit);
      const learner = codes ? this.load(view, unit, codes, stays) : (this.residentOf(job, unit) as PartitionLearner);
      try {
        if (learner.round > pass.round || (saved && saved.round > learner.round)) learner.restore(saved);
        const replayed = pass.round - learner.round;
        for (const { trees } of await history(learner.round)) learner.finishRound(trees);
        answer(learner);

        const margins = (): Uint8Array => pack(pass.round, [learner.margins.bytes()]);
        if (saveMargins || replayed >= LONG_REPLAY) await this.place.store.write(marginsAddress(job, unit), margins());
        if (!stays && replayed > 0) await this.spill.write(job, marginsAddress(job, unit), margins(), 1);
        if (!stays && codes?.fromStore && view.plan.capacity.remote) {
          await this.spill.write(job, partitionAddress(job, unit), codes.bytes, SHARE_FOR_CODES);
        }
        if (replayed >= LONG_REPLAY && Date.now() > deadline && unit !== units.at(-1)) return undefined;
      } finally {
        if (!stays) learner.free();
      }
    }
    return warm;
  }

  private async viewOf(job: string): Promise<JobView> {
    const { place } = this;
    const [plan, layout, { problem }] = await allDone([
      readPlan<TrainPlan>(place, job),
      readLayout(place, job),
      readStudy(place, job),
    ]);
    return { job, plan, layout, problem };
  }

  private residentOf(job: string, unit: number): PartitionLearner | undefined {
    return this.residents.get(partitionAddress(job, unit))?.learner;
  }

  /** Reads what a partition lacks for a pass. A warm one lacks nothing. */
  private async fetch(
    { job }: JobView,
    unit: number,
    pass: Pass,
  ): Promise<{ unit: number; codes?: { bytes: Uint8Array; fromStore: boolean }; saved?: SavedMargins }> {
    const learner = this.residentOf(job, unit);
    const lag = pass.round - (learner?.round ?? 0);
    const saved =
      pass.round === 0 || (learner && lag >= 0 && lag <= 2)
        ? undefined
        : await this.savedMargins(job, unit, pass.round);
    if (learner) return { unit, saved };
    const spilled = await this.spill.read(partitionAddress(job, unit));
    const bytes = spilled ?? (await this.place.store.read(partitionAddress(job, unit)));
    return { unit, codes: { bytes, fromStore: !spilled }, saved };
  }

  private async savedMargins(job: string, unit: number, round: number): Promise<SavedMargins | undefined> {
    const usable = (bytes: Uint8Array | undefined): SavedMargins | undefined => {
      const stored = bytes && unpack<number>(bytes);
      return stored && stored.header <= round ? { round: stored.header, margins: stored.attachments[0] } : undefined;
    };
    const spilled = usable(await this.spill.read(marginsAddress(job, unit)));
    if (spilled && spilled.round >= round - 1) return spilled;
    const stored = usable(await readIfPresent(this.place.store, marginsAddress(job, unit)));
    return (stored?.round ?? -1) > (spilled?.round ?? -1) ? stored : spilled;
  }

  /** Gives the rounds from any earlier one up to the pass's, and reads each at most once. */
  private historyOf({ plan }: JobView, pass: Pass): (first: number) => Promise<Pick<Round, "trees">[]> {
    let known: Pick<Round, "trees">[] = pass.previous ? [{ trees: pass.previous }] : [];
    return async (first) => {
      const firstKnown = pass.round - known.length;
      if (first < firstKnown) {
        const journal = await Journal.open(this.place.store, plan.journal);
        known = [...(await journal.read(first, firstKnown)), ...known];
      }
      return known.slice(known.length - (pass.round - first));
    };
  }

  private makeRoom({ job, plan, layout, problem }: JobView, unit: number): boolean {
    const room = residentBudget(plan.capacity) - layout.partitions[unit].rows * bytesPerRow(problem);
    for (const [key, resident] of this.residents) {
      if (this.residentBytes <= room) break;
      if (resident.job === job) continue;
      resident.learner.free();
      this.residents.delete(key);
      this.residentBytes -= resident.bytes;
    }
    return this.residentBytes <= room;
  }

  private load(view: JobView, unit: number, codes: { bytes: Uint8Array }, stays: boolean): PartitionLearner {
    const shape = partitionShape(view.problem, view.layout.partitions[unit].rows);
    return this.start(view, unit, new BinnedPartition(this.place.kernels, shape, codes.bytes), stays);
  }

  private start(
    { job, layout, problem }: JobView,
    unit: number,
    partition: BinnedPartition,
    stays: boolean,
  ): PartitionLearner {
    const { firstOrdinal, set, rows } = layout.partitions[unit];
    const learner = new PartitionLearner(this.place.kernels, problem, partition, {
      firstOrdinal,
      validation: set === "validation",
    });
    if (stays) {
      const bytes = rows * bytesPerRow(problem);
      this.residents.set(partitionAddress(job, unit), { job, bytes, learner });
      this.residentBytes += bytes;
    }
    return learner;
  }
}
