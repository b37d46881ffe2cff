import { BinnedPartition } from "../../bins/partition.js";
import { ForestRows } from "../../learn/forest/bag.js";
import { GROWING_BYTES_PER_ROW } from "../../learn/forest/forest-kernels.js";
import { bytesPerRow, codeBytesPerRow, PartitionLearner, partitionShape } from "../../learn/partition-learner.js";
import { residentBudget } from "../capacity.js";
import { allDone, readAhead } from "../read-ahead.js";
import type { Workplace } from "../workplace.js";
import { partitionAddress } from "./encode-step.js";
import { type JobView, readJob } from "./job-view.js";
import { joinRows } from "./join-rows.js";
import type { Spill } from "./spill.js";

/** Margins are worth more room on disk than codes: without them, every round since the checkpoint is replayed. */
const SHARE_FOR_CODES = 0.7;

/** A partition as its job's algorithm holds it. */
type Held = PartitionLearner | ForestRows;

interface Resident {
  readonly job: string;
  readonly bytes: number;
  readonly held: { free(): void };
}

export interface Visit<Kind, Extra> {
  readonly unit: number;
  readonly held: Kind;
  readonly extra: Extra;
  /** Whether it was in memory before, and whether it will be afterwards. */
  readonly warm: boolean;
  readonly stays: boolean;
}

/**
 * One thread's partitions. The first that fit stay in memory, since a scan would defeat any other choice,
 * and the rest stream from the spill or the store.
 */
export class PartitionCache {
  private readonly residents = new Map<string, Resident>();
  private residentBytes = 0;

  constructor(
    private readonly place: Workplace,
    readonly spill: Spill,
  ) {}

  /** Takes over a partition that was just encoded. */
  async adopt(job: string, unit: number, partition: BinnedPartition): Promise<void> {
    const view = await readJob(this.place, job);
    if (
      view.problem.division.parallel === "data" &&
      !this.residents.has(partitionAddress(job, unit)) &&
      this.makeRoom(view, this.bytesOf(view, unit))
    )
      this.start(view, unit, partition, true);
    else partition.free();
  }

  /** Lends each partition in turn. What else it needs is fetched ahead, together with its codes. */
  async *each<Kind extends Held, Extra = undefined>(
    view: JobView,
    units: readonly number[],
    fetchExtra?: (unit: number, resident: Kind | undefined) => Promise<Extra>,
    mayStay = true,
  ): AsyncGenerator<Visit<Kind, Extra>> {
    const { job } = view;
    const residentOf = (unit: number): Kind | undefined =>
      this.residents.get(partitionAddress(job, unit))?.held as Kind | undefined;
    const fetches = readAhead(units, 3, (unit) =>
      allDone([unit, residentOf(unit) ? undefined : this.readCodes(job, unit), fetchExtra?.(unit, residentOf(unit))]),
    );
    for await (const [unit, codes, extra] of fetches) {
      const stays = !codes || (mayStay && this.makeRoom(view, this.bytesOf(view, unit)));
      const held = (codes ? this.load(view, unit, codes.bytes, stays) : residentOf(unit)) as Kind;
      try {
        yield { unit, held, extra: extra as Extra, warm: !codes, stays };
        if (mayStay && !stays && codes?.fromStore && view.plan.capacity.remote)
          await this.spill.write(job, partitionAddress(job, unit), codes.bytes, SHARE_FOR_CODES);
      } finally {
        if (!stays) held.free();
      }
    }
  }

  /** All training rows of a shard or, without one, of every feature, as `open` takes them over. They stay, also beyond the budget. */
  async allRows<Kind extends Resident["held"]>(
    view: JobView,
    shard: number | undefined,
    open: (rows: BinnedPartition) => Kind,
  ): Promise<{ held: Kind; warm: boolean }> {
    const { job, layout, problem } = view;
    const { division, features } = problem;
    const key = `${job} ${shard}`;
    const known = this.residents.get(key);
    if (known) return { held: known.held as Kind, warm: true };
    const codeBytes = 2 * codeBytesPerRow(problem);
    const state = problem.forest ? 16 + GROWING_BYTES_PER_ROW : Math.max(0, bytesPerRow(problem) - codeBytes);
    const bytes = layout.rows.data * (state + codeBytes / (shard === undefined ? 1 : division.ranges.length));
    this.makeRoom(view, bytes);
    const held = open(
      await joinRows(this.place, view, shard === undefined ? [0, features.length] : division.ranges[shard]),
    );
    this.keep(key, { job, bytes, held });
    return { held, warm: false };
  }

  private async readCodes(job: string, unit: number): Promise<{ bytes: Uint8Array; fromStore: boolean }> {
    const spilled = await this.spill.read(partitionAddress(job, unit));
    return { bytes: spilled ?? (await this.place.store.read(partitionAddress(job, unit))), fromStore: !spilled };
  }

  private bytesOf({ layout, problem }: JobView, unit: number): number {
    return layout.partitions[unit].rows * bytesPerRow(problem);
  }

  /** Other jobs' residents give way. */
  private makeRoom({ job, plan }: JobView, bytes: number): boolean {
    const room = residentBudget(plan.capacity) - bytes;
    for (const [key, resident] of this.residents) {
      if (this.residentBytes <= room) break;
      if (resident.job === job) continue;
      resident.held.free();
      this.residents.delete(key);
      this.residentBytes -= resident.bytes;
    }
    return this.residentBytes <= room;
  }

  private keep(key: string, resident: Resident): void {
    this.residents.set(key, resident);
    this.residentBytes += resident.bytes;
  }

  private load(view: JobView, unit: number, codes: Uint8Array, stays: boolean): Held {
    const shape = partitionShape(view.problem, view.layout.partitions[unit].rows);
    return this.start(view, unit, new BinnedPartition(this.place.kernels, shape, codes), stays);
  }

  private start(view: JobView, unit: number, partition: BinnedPartition, stays: boolean): Held {
    const { job, layout, problem } = view;
    const { firstOrdinal, set } = layout.partitions[unit];
    const role = { firstOrdinal, validation: set === "validation" };
    const held = new (problem.forest ? ForestRows : PartitionLearner)(this.place.kernels, problem, partition, role);
    if (stays) this.keep(partitionAddress(job, unit), { job, bytes: this.bytesOf(view, unit), held });
    return held;
  }
}
