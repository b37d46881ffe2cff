import { InputError } from "../errors.js";
import type { Block } from "../model/block.js";
import { checkModel } from "../model/check.js";
import type { ModelFile, ModelTree, Parts } from "../model/format.js";
import { PartReader, partName, partNames } from "../model/parts.js";
import { Scorer } from "../model/scorer.js";
import { MIB } from "./capacity.js";
import { sha256 } from "./envelope.js";
import { readModelText } from "./model-folder.js";
import { readAhead } from "./read-ahead.js";
import type { Store } from "./store.js";

/** A forest up to this size stays in memory. The parts of a larger one are read again for each use. */
const KEPT_BYTES = 48 * MIB;

export const besideModel = (address: string, name: string): string =>
  address.slice(0, address.lastIndexOf("/") + 1) + name;

/** A checked `model.json`, and bounded access to the parts beside it. */
export class StoredModel {
  private partReader: PartReader | undefined;
  private ownScorer: Scorer | undefined;
  private readonly kept = new Map<number, Uint8Array>();
  private readonly checked = new Set<number>();
  private readonly isSmall: boolean;

  constructor(
    private readonly store: Store,
    readonly file: ModelFile,
    readonly address: string,
  ) {
    this.isSmall =
      (file.parts?.files ?? []).flatMap(({ trees }) => trees).reduce((sum, { bytes }) => sum + bytes, 0) <= KEPT_BYTES;
  }

  /** From its folder or its own address. All its parts must be there. */
  static async open(store: Store, model: string): Promise<StoredModel & { readonly text: string }> {
    const { address, text } = await readModelText(store, model);
    const stored = new StoredModel(store, checkModel(text, address), address);
    const missing = readAhead(stored.partAddresses, 32, async (part) => ((await store.stat(part)) ? undefined : part));
    for await (const part of missing)
      if (part) throw new InputError(`${address} needs ${part}, which does not exist. Copy the model's whole folder.`);
    return Object.assign(stored, { text });
  }

  get scorer(): Scorer {
    this.ownScorer ??= new Scorer(this.file);
    return this.ownScorer;
  }

  get partAddresses(): string[] {
    return partNames(this.file).map((name) => besideModel(this.address, name));
  }

  /** By its path from the model's folder. */
  async readPart(name: string): Promise<Uint8Array> {
    const bytes = await this.store.read(besideModel(this.address, name));
    if (name !== partName(sha256(bytes))) throw new InputError(`${this.address} has a damaged part, ${name}.`);
    return bytes;
  }

  async reader(): Promise<PartReader> {
    const file = this.file as ModelFile & { parts: Parts };
    this.partReader ??= new PartReader(file, await this.readPart(partName(file.parts.legend)), this.address);
    return this.partReader;
  }

  async treesOf(position: number): Promise<Uint8Array[]> {
    const reader = await this.reader();
    const bytes =
      this.kept.get(position) ?? (await this.readPart(partName((this.file.parts as Parts).files[position].hash)));
    if (!this.checked.has(position)) {
      reader.check(position, bytes);
      this.checked.add(position);
      if (this.isSmall) this.kept.set(position, bytes);
    }
    return reader.treesOf(position, bytes);
  }

  /** Adds the trees of all parts, in their order, to the blocks' margins. */
  async addParts(blocks: readonly Block[]): Promise<void> {
    if (!this.file.parts) return;
    const reader = await this.reader();
    let first = 0;
    for await (const trees of readAhead(this.file.parts.files.keys(), 2, (position) => this.treesOf(position))) {
      reader.addTrees(trees, first, blocks);
      first += trees.length;
    }
  }

  /** All trees or the one at a position, with one in memory at a time. */
  async *trees(only?: number): AsyncGenerator<ModelTree & { readonly position: number }> {
    const { trees, parts } = this.file;
    const isWanted = (position: number): boolean => only === undefined || only === position;
    for (const [position, tree] of trees.entries()) if (isWanted(position)) yield { position, ...tree };
    let position = 0;
    for (const [part, file] of parts?.files.entries() ?? []) {
      const wanted = file.trees.some((_, at) => isWanted(position + at));
      for (const [at, bytes] of wanted ? (await this.treesOf(part)).entries() : [])
        if (isWanted(position + at)) yield { position: position + at, ...(await this.reader()).unpack(bytes) };
      position += file.trees.length;
    }
  }
}
