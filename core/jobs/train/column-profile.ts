import { count, InputError, quote } from "../../errors.js";
import type { Batch } from "../../table/batch.js";
import { readColumn, remembering, type WordReader } from "../../table/read-column.js";
import { type Cell, readCell, toCategory } from "../../table/values.js";

/** In one partition. A Map ends at twice as many. */
const MOST_WORDS = 8_000_000;

export interface Sighting {
  readonly place: string;
  readonly text: string;
  readonly problem?: string;
}

/** A cell's kind; what an unclear one needs settled; or the order of dates that one shows. */
export type Trait = Exclude<Cell["kind"], "unclear"> | "decimalMark" | "dateOrder" | "dayFirst" | "monthFirst";

export type StoredColumnProfile = Pick<
  ColumnProfile,
  "cells" | "first" | "smallest" | "largest" | "zeros" | "sampledZeros" | "sampledOthers"
>;

/** A category and its count. It also stands for every cell that spells it. */
interface Tally {
  readonly kind: "word" | "placeholder";
  cells: number;
}

function countIds(ids: Int32Array, distinct: number): { counts: Uint32Array; firstRows: Int32Array } {
  const [counts, firstRows] = [new Uint32Array(distinct), new Int32Array(distinct)];
  for (let row = 0; row < ids.length; row++) if (ids[row] >= 0 && counts[ids[row]]++ === 0) firstRows[ids[row]] = row;
  return { counts, firstRows };
}

/** What a feature's cells are, in some of the rows. */
export class ColumnProfile {
  readonly cells: Partial<Record<Trait, number>> = {};
  readonly first: Partial<Record<Trait, Sighting>> = {};
  /** Of the finite values. */
  smallest = Number.MAX_VALUE;
  largest = -Number.MAX_VALUE;
  zeros = 0;
  sampledZeros = 0;
  sampledOthers = 0;
  /** Words and placeholders, as categories. They are stored apart. */
  private tallies: Map<string, Tally> | undefined;
  private readText: WordReader<Tally | null> | undefined;
  private readMixed: WordReader<Cell | Tally> | undefined;

  constructor(readonly name: string) {}

  count(...traits: Trait[]): number {
    return traits.reduce((sum, trait) => sum + (this.cells[trait] ?? 0), 0);
  }

  /** Counts every cell as a word. */
  addText(batch: Batch, column: number): void {
    const words = batch.words(column);
    const { counts } = countIds(words.ids, words.texts.length);
    this.readText ??= remembering((text, style) => this.tallyOf(toCategory(text, style)));
    for (const [id, tally] of this.readText(words, batch.style).entries()) {
      this.tally(tally ? "word" : "missing", counts[id]);
      if (tally) tally.cells += counts[id];
    }
  }

  /** Counts each cell as what it is. Returns the values, with NaN for the cells that have none. */
  addMixed(batch: Batch, column: number): Float64Array {
    this.readMixed ??= remembering((text, style) => {
      const cell = readCell(text, style);
      return cell.kind === "word" || cell.kind === "placeholder"
        ? (this.tallyOf(toCategory(text, style), cell.kind) as Tally)
        : cell;
    });
    const { values, ids, texts, cells } = readColumn(batch, column, this.readMixed);
    let plain = batch.rows;
    if (ids) {
      const { counts, firstRows } = countIds(ids, texts.length);
      let words = 0;
      for (let id = 0; id < cells.length; id++) {
        const cell = cells[id];
        plain -= counts[id];
        if ("cells" in cell) cell.cells += counts[id];
        if (cell.kind === "word" && this.first.word) {
          words += counts[id];
          continue;
        }
        const sight = (): Sighting => ({
          place: batch.place(firstRows[id]),
          text: texts[id],
          problem: "problem" in cell ? cell.problem : undefined,
        });
        this.tally(cell.kind === "unclear" ? cell.option : cell.kind, counts[id], sight);
        if (cell.kind === "date" && cell.shows) this.tally(cell.shows as Trait, counts[id], sight);
      }
      this.tally("word", words);
      const read = cells.map((cell) => ("value" in cell ? cell.value : Number.NaN));
      for (let row = 0; row < ids.length; row++) if (ids[row] >= 0) values[row] = read[ids[row]];
    }
    const firstPlain = (): number => ids?.indexOf(-1) ?? 0;
    this.tally("number", plain, () => ({ place: batch.place(firstPlain()), text: batch.text(column, firstPlain()) }));

    let { smallest, largest, zeros } = this;
    for (let row = 0; row < values.length; row++) {
      const value = values[row];
      zeros += Number(value === 0);
      if (value < smallest && value >= -Number.MAX_VALUE) smallest = value;
      if (value > largest && value <= Number.MAX_VALUE) largest = value;
    }
    this.smallest = smallest;
    this.largest = largest;
    this.zeros = zeros;
    return values;
  }

  get words(): Map<string, number> | undefined {
    return this.tallies && new Map(Array.from(this.tallies, ([word, { cells }]) => [word, cells]));
  }

  /** Takes in later rows. */
  merge(later: StoredColumnProfile): void {
    for (const trait of Object.keys(later.cells) as Trait[])
      this.tally(trait, later.cells[trait] ?? 0, () => later.first[trait]);
    this.smallest = Math.min(this.smallest, later.smallest);
    this.largest = Math.max(this.largest, later.largest);
    this.zeros += later.zeros;
    this.sampledZeros += later.sampledZeros;
    this.sampledOthers += later.sampledOthers;
  }

  toJSON(): StoredColumnProfile {
    const { cells, first, smallest, largest, zeros, sampledZeros, sampledOthers } = this;
    return { cells, first, smallest, largest, zeros, sampledZeros, sampledOthers };
  }

  private tally(trait: Trait, cells: number, sight?: () => Sighting | undefined): void {
    if (cells === 0) return;
    this.cells[trait] = this.count(trait) + cells;
    this.first[trait] ??= sight?.();
  }

  private tallyOf(word: string | undefined, kind: Tally["kind"] = "word"): Tally | null {
    if (word === undefined) return null;
    this.tallies ??= new Map();
    const tally = this.tallies.get(word) ?? { kind, cells: 0 };
    if (this.tallies.set(word, tally).size <= MOST_WORDS) return tally;
    throw new InputError(
      `Column ${quote(this.name)} has more than the limit of ${count(MOST_WORDS, "distinct word")} in one partition. Raise \`partitions\` or, if it is an id, name it in \`ignore\`.`,
    );
  }
}
