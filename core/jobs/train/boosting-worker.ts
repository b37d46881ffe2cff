import type { Round } from "../../learn/booster.js";
import type { PartitionLearner } from "../../learn/partition-learner.js";
import { addMeasures, NO_MEASURES, type Pass } from "../../learn/pass.js";
import { pack, unpack } from "../envelope.js";
import { readIfPresent, type Store, within } from "../store.js";
import type { Answer, JobView, Share } from "./job-view.js";
import { Journal } from "./journal.js";
import type { PartitionCache } from "./partition-cache.js";

/** After replaying so many rounds, a partition saves its margins, and the call may hand back. */
const LONG_REPLAY = 32;

/** It is replaced, unlike most work objects. It names its round, so any version of it is right or is seen not to serve. */
const marginsAddress = (job: string, unit: number): string => within(job, "margins", unit);

interface SavedMargins {
  readonly round: number;
  readonly margins: Uint8Array;
}

/** One thread's side of boosting. Whatever state its partitions are in, they are brought to a pass's round. */
export class BoostingWorker {
  constructor(
    private readonly store: Store,
    private readonly partitions: PartitionCache,
  ) {}

  async answer(view: JobView, pass: Pass, { units, result, deadline }: Share, saveMargins: boolean): Promise<Answer> {
    const { job } = view;
    const history = this.historyOf(view, pass);
    const visits = this.partitions.each(view, units, async (unit, resident: PartitionLearner | undefined) => {
      const isNear = resident && resident.round <= pass.round && resident.round >= pass.round - 2;
      return pass.round === 0 || isNear ? undefined : this.savedMargins(job, unit, pass.round);
    });
    let [measures, warm] = [NO_MEASURES, 0];
    for await (const { unit, held: learner, extra: saved, stays, ...visit } of visits) {
      if (visit.warm) warm++;
      if (learner.round > pass.round || (saved && saved.round > learner.round)) learner.restore(saved);
      const replayed = pass.round - learner.round;
      for (const { trees } of await history(learner.round)) learner.finishRound(trees);
      measures = addMeasures(measures, learner.answer(pass, result));

      const margins = (): Uint8Array => pack(pass.round, [learner.margins.bytes()]);
      if (saveMargins || replayed >= LONG_REPLAY) await this.store.write(marginsAddress(job, unit), margins());
      if (!stays && replayed > 0) await this.partitions.spill.write(job, marginsAddress(job, unit), margins(), 1);
      if (replayed >= LONG_REPLAY && Date.now() > deadline && unit !== units.at(-1))
        return { report: { unfinished: true } };
    }
    return { report: { warm, cold: units.length - warm }, measures };
  }

  private async savedMargins(job: string, unit: number, round: number): Promise<SavedMargins | undefined> {
    const usable = (bytes: Uint8Array | undefined): SavedMargins | undefined => {
      const stored = bytes && unpack<number>(bytes);
      return stored && stored.header <= round ? { round: stored.header, margins: stored.attachments[0] } : undefined;
    };
    const spilled = usable(await this.partitions.spill.read(marginsAddress(job, unit)));
    if (spilled && spilled.round >= round - 1) return spilled;
    const stored = usable(await readIfPresent(this.store, marginsAddress(job, unit)));
    return (stored?.round ?? -1) > (spilled?.round ?? -1) ? stored : spilled;
  }

  /** Gives the rounds from any earlier one up to the pass's, and reads each at most once. */
  private historyOf({ plan }: JobView, pass: Pass): (first: number) => Promise<Pick<Round, "trees">[]> {
    let known: Pick<Round, "trees">[] = pass.previous ? [{ trees: pass.previous }] : [];
    return async (first) => {
      const firstKnown = pass.round - known.length;
      if (first < firstKnown) {
        const journal = await Journal.open(this.store, plan);
        known = [...(await journal.read<Round>(first, firstKnown)), ...known];
      }
      return known.slice(known.length - (pass.round - first));
    };
  }
}
