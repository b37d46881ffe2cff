import type { Round } from "../../learn/booster.js";
import { fromJson, toJson } from "../envelope.js";
import { readAhead } from "../read-ahead.js";
import { IMMUTABLE, MissingObject, type Store, within } from "../store.js";

// Finished rounds are objects named `v1-FIRST-END.json`. They may overlap, since a round is the same
// whoever wrote it.

interface Stretch {
  readonly address: string;
  readonly first: number;
  readonly end: number;
}

export async function appendRounds(
  store: Store,
  journal: string,
  first: number,
  rounds: readonly Round[],
): Promise<void> {
  if (rounds.length > 0)
    await store.write(within(journal, `v1-${first}-${first + rounds.length}.json`), toJson(rounds), IMMUTABLE);
}

/** One listing of a job's finished rounds. */
export class Journal {
  private constructor(
    private readonly store: Store,
    private readonly folder: string,
    private readonly stretches: readonly Stretch[],
  ) {}

  static async open(store: Store, folder: string): Promise<Journal> {
    const stretches = (await store.list(folder)).flatMap(({ address }) => {
      const name = /\/v1-(\d+)-(\d+)\.json$/.exec(address);
      return name ? [{ address, first: Number(name[1]), end: Number(name[2]) }] : [];
    });
    return new Journal(
      store,
      folder,
      stretches.sort((a, b) => a.first - b.first),
    );
  }

  /** How many rounds there are from the first, without a gap. */
  get length(): number {
    return this.stretches.reduce((length, { first, end }) => (first <= length ? Math.max(length, end) : length), 0);
  }

  async read(first: number, end: number): Promise<Round[]> {
    const needed = this.stretches.filter((stretch) => stretch.first < end && stretch.end > first);
    const rounds: Round[] = [];
    const loads = readAhead(needed, 32, async (stretch) => ({
      stretch,
      bytes: await this.store.read(stretch.address),
    }));
    for await (const { stretch, bytes } of loads) {
      const next = first + rounds.length;
      if (stretch.first > next) break;
      for (const round of fromJson<Round[]>(bytes).slice(next - stretch.first, end - stretch.first)) rounds.push(round);
    }
    if (first + rounds.length < end) throw new MissingObject(within(this.folder, `round ${first + rounds.length + 1}`));
    return rounds;
  }
}
