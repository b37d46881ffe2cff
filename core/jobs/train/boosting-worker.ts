import type { Round } from "../../learn/booster.js";
import { PartitionLearner } from "../../learn/partition-learner.js";
import { addMeasures, NO_MEASURES, type Pass, type ShownRow } from "../../learn/pass.js";
import { FeatureShard } from "../../learn/shard-search.js";
import { addRuns } from "../../learn/sparse-runs.js";
import { histogramBudget } from "../capacity.js";
import { pack, unpack } from "../envelope.js";
import { readIfPresent, within } from "../store.js";
import type { Workplace } from "../workplace.js";
import type { Answer, JobView, Share } from "./job-view.js";
import { Journal } from "./journal.js";
import type { PartitionCache } from "./partition-cache.js";
import { shownRows } from "./shown-rows.js";

/** After replaying so many rounds, a partition saves its margins, and the call may hand back. */
const LONG_REPLAY = 32;

/** It is replaced, unlike most work objects. It names its round, so any version of it is right or is seen not to serve. */
const marginsAddress = (job: string, unit: number): string => within(job, "margins", unit);

interface SavedMargins {
  readonly round: number;
  readonly margins: Uint8Array;
}

const UNFINISHED: Answer = { report: { unfinished: true } };

/** One thread's side of a pass of boosting. Whatever state its partitions or its shard are in, they are brought to the pass's round. */
export class BoostingWorker {
  private known: Pick<Round, "trees">[];

  constructor(
    private readonly place: Workplace,
    private readonly partitions: PartitionCache,
    private readonly view: JobView,
    private readonly pass: Pass,
    private readonly share: Share & { readonly saveMargins: boolean },
  ) {
    this.known = pass.previous ? [{ trees: pass.previous }] : [];
  }

  async answer(): Promise<Answer> {
    const { place, view, pass } = this;
    const { units, shard, result, saveMargins } = this.share;
    let [measures, runs, warm]: [typeof NO_MEASURES, readonly Uint8Array[], number] = [NO_MEASURES, [], 0];
    if (shard !== undefined) {
      const own = await this.shardAt(shard);
      if (!own) return UNFINISHED;
      measures = own.held.answer(pass, result);
      warm += Number(own.warm);
      if (saveMargins) await this.saveShare(own.held.learner, shard);
    }
    const mayKeepEarlier = view.plan.report && view.plan.learning.keepBest && pass.bestRound !== undefined;
    const upToBest = mayKeepEarlier ? (await this.roundsFrom(0)).slice(0, pass.bestRound) : undefined;
    const isDone = await this.eachCaughtUp(units, true, (learner, wasWarm, unit) => {
      warm += Number(wasWarm);
      measures = addMeasures(measures, learner.answer(pass, result));
      runs = addRuns(place.kernels, view.problem, runs, learner.runsOf(pass));
      if (pass.requests.length > 0) return;
      const shownAfter = (rounds?: typeof upToBest): ShownRow[] =>
        shownRows(place.kernels, view, unit, learner, (rows) => learner.marginsOf(rows, rounds));
      measures = addMeasures(measures, {
        ...NO_MEASURES,
        shown: shownAfter(),
        shownAtBest: upToBest ? shownAfter(upToBest) : [],
      });
    });
    return isDone
      ? { report: { warm, cold: units.length + Number(shard !== undefined) - warm }, measures, runs }
      : UNFINISHED;
  }

  /** Returns false if replaying ran past the deadline. */
  private async eachCaughtUp(
    units: readonly number[],
    areOwn: boolean,
    use: (learner: PartitionLearner, warm: boolean, unit: number) => void,
  ): Promise<boolean> {
    const { view, pass } = this;
    const { job } = view;
    const fetchExtra = async (
      unit: number,
      resident: PartitionLearner | undefined,
    ): Promise<SavedMargins | undefined> => {
      const isNear = resident && resident.round <= pass.round && resident.round >= pass.round - 2;
      return pass.round === 0 || isNear ? undefined : this.savedMargins(unit);
    };
    for await (const { unit, held: learner, extra: saved, stays, warm } of this.partitions.each(
      view,
      units,
      fetchExtra,
      areOwn,
    )) {
      if (learner.round > pass.round || (saved && saved.round > learner.round)) learner.restore(saved);
      const replayed = pass.round - learner.round;
      for (const { trees } of await this.roundsFrom(learner.round)) learner.finishRound(trees);
      use(learner, warm, unit);

      const margins = (): Uint8Array => pack(pass.round, [learner.margins.bytes()]);
      if ((areOwn && this.share.saveMargins) || replayed >= LONG_REPLAY)
        await this.place.store.write(marginsAddress(job, unit), margins());
      if (areOwn && !stays && replayed > 0)
        await this.partitions.spill.write(job, marginsAddress(job, unit), margins(), 1);
      if (replayed >= LONG_REPLAY && Date.now() > this.share.deadline && unit !== units.at(-1)) return false;
    }
    return true;
  }

  private get trainingUnits(): number[] {
    return [...this.view.layout.partitions.filter(({ set }) => set === "data").keys()];
  }

  /**
   * A shard follows other shards' splits by their bits, which only the last round's trees have. If it is further
   * from the pass, it takes its margins from the row partitions, which have all features.
   */
  private async shardAt(shard: number): Promise<{ held: FeatureShard; warm: boolean } | undefined> {
    const { view, pass, place } = this;
    const { plan, problem, layout } = view;
    const role = { firstOrdinal: 0, validation: false };
    const own = await this.partitions.allRows(
      view,
      shard,
      (rows) =>
        new FeatureShard(
          place.kernels,
          problem,
          new PartitionLearner(place.kernels, problem, rows, role),
          histogramBudget(plan),
        ),
    );
    const { learner } = own.held;
    const isAlone = problem.division.ranges.length === 1;
    if (
      learner.round === pass.round - 1 &&
      pass.previous?.every(([{ split }]) => isAlone || !split || split.rule.sides)
    )
      learner.finishRound(pass.previous);
    if (learner.round === pass.round) return own;

    const margins = new Uint8Array(learner.margins.bytes().length);
    // Each starts elsewhere, so that shards which replay at the same time find each other's saved margins.
    const units = this.trainingUnits;
    units.push(...units.splice(0, Math.floor((shard * units.length) / problem.division.ranges.length)));
    const isDone = await this.eachCaughtUp(units, false, (rows, _warm, unit) =>
      learner.margins.placeInto(margins, layout.partitions[unit].firstOrdinal, rows.margins),
    );
    if (isDone) learner.restore({ round: pass.round, margins });
    return isDone ? own : undefined;
  }

  /** Every shard has all margins, and saves those of some partitions. */
  private async saveShare({ margins }: PartitionLearner, shard: number): Promise<void> {
    const { job, layout, problem } = this.view;
    for (const unit of this.trainingUnits.filter((each) => each % problem.division.ranges.length === shard)) {
      const { firstOrdinal, rows } = layout.partitions[unit];
      await this.place.store.write(
        marginsAddress(job, unit),
        pack(this.pass.round, [margins.bytesOf(firstOrdinal, rows)]),
      );
    }
  }

  private async savedMargins(unit: number): Promise<SavedMargins | undefined> {
    const [address, { round }] = [marginsAddress(this.view.job, unit), this.pass];
    const usable = (bytes: Uint8Array | undefined): SavedMargins | undefined => {
      const stored = bytes && unpack<number>(bytes);
      return stored && stored.header <= round ? { round: stored.header, margins: stored.attachments[0] } : undefined;
    };
    const spilled = usable(await this.partitions.spill.read(address));
    if (spilled && spilled.round >= round - 1) return spilled;
    const stored = usable(await readIfPresent(this.place.store, address));
    return (stored?.round ?? -1) > (spilled?.round ?? -1) ? stored : spilled;
  }

  /** The rounds from any earlier one up to the pass's. Each is read at most once. */
  private async roundsFrom(first: number): Promise<Pick<Round, "trees">[]> {
    const firstKnown = this.pass.round - this.known.length;
    if (first < firstKnown) {
      const journal = await Journal.open(this.place.store, this.view.plan);
      this.known = [...(await journal.read<Round>(first, firstKnown)), ...this.known];
    }
    return this.known.slice(this.known.length - (this.pass.round - first));
  }
}
