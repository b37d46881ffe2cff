import { InputError } from "../../errors.js";
import type { AnyRound } from "../../learn/trainer.js";
import { fromJson, toJson } from "../envelope.js";
import { readAhead } from "../read-ahead.js";
import { IMMUTABLE, MissingObject, type Store, within } from "../store.js";

// Finished rounds are objects named `v1-FIRST-END.json`. They may overlap, since a round is the same
// whoever wrote it. A forest's round is one tree, whose bytes are an object of their own.

export const treeAddress = (journal: string, tree: number): string => within(journal, `v1-tree-${tree}`);

interface Stretch {
  readonly address: string;
  readonly first: number;
  readonly end: number;
}

export async function appendRounds(
  store: Store,
  journal: string,
  first: number,
  rounds: readonly AnyRound[],
): Promise<void> {
  if (rounds.length > 0)
    await store.write(within(journal, `v1-${first}-${first + rounds.length}.json`), toJson(rounds), IMMUTABLE);
}

/** The addresses in a journal's folder. One that a later version wrote is neither misread nor replaced. */
export async function listJournal(store: Store, folder: string): Promise<string[]> {
  const addresses = (await store.list(folder)).map(({ address }) => address);
  const versionOf = (address: string): number => Number(/\/v(\d+)-[^/]*$/.exec(address)?.[1]);
  const later = addresses.map(versionOf).find((version) => version > 1);
  if (later === undefined) return addresses;
  throw new InputError(
    `The checkpoint ${folder} has format version ${later}, and this Fanwood reads up to 1. Upgrade it, or remove that folder to start afresh.`,
  );
}

/** One listing of a job's finished rounds. */
export class Journal {
  private constructor(
    private readonly store: Store,
    private readonly folder: string,
    private readonly stretches: readonly Stretch[],
    private readonly trees: number,
  ) {}

  static async open(
    store: Store,
    { journal: folder, learning }: { journal: string; learning: { algorithm: string } },
  ): Promise<Journal> {
    const addresses = new Set(await listJournal(store, folder));
    let trees = 0;
    while (addresses.has(treeAddress(folder, trees))) trees++;
    const stretches = [...addresses].flatMap((address) => {
      const name = /\/v1-(\d+)-(\d+)\.json$/.exec(address);
      return name ? [{ address, first: Number(name[1]), end: Number(name[2]) }] : [];
    });
    return new Journal(
      store,
      folder,
      stretches.sort((a, b) => a.first - b.first),
      learning.algorithm === "boosting" ? Number.POSITIVE_INFINITY : trees,
    );
  }

  /** How many rounds there are from the first, without a gap. */
  get length(): number {
    return Math.min(
      this.trees,
      this.stretches.reduce((length, { first, end }) => (first <= length ? Math.max(length, end) : length), 0),
    );
  }

  async read<Round extends AnyRound>(first: number, end: number): Promise<Round[]> {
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
