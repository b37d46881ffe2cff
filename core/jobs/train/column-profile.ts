import { count, InputError, quote } from "../../errors.js";
import type { Batch } from "../../table/batch.js";
import { toCategory, toNumber } from "../../table/values.js";

export interface Word {
  readonly place: string;
  readonly text: string;
}

/** What a feature's cells are, in some of the rows. Counts are exact. */
export class ColumnProfile {
  numbers = 0;
  missing = 0;
  /** Of the finite numbers. */
  smallest = Number.MAX_VALUE;
  largest = -Number.MAX_VALUE;
  readonly words = new Map<string, number>();
  firstWord: Word | undefined;

  /** Counts every cell as a category. */
  addText(batch: Batch, column: number): void {
    const { ids, texts } = batch.words(column);
    const counts = countIds(ids, texts.length);
    for (const [id, text] of texts.entries()) this.addWord(toCategory(text), counts[id]);
  }

  /** Counts numbers as such, and the rest as categories. Returns the numbers, with NaN for the rest. */
  addMixed(batch: Batch, column: number): Float64Array {
    const { values, others } = batch.numbers(column);
    if (others > 0) this.addOthers(batch, column, values);
    this.numbers += batch.rows - others;
    let { smallest, largest } = this;
    for (let row = 0; row < values.length; row++) {
      const value = values[row];
      if (value < smallest && value >= -Number.MAX_VALUE) smallest = value;
      if (value > largest && value <= Number.MAX_VALUE) largest = value;
    }
    this.smallest = smallest;
    this.largest = largest;
    return values;
  }

  /** Takes in later rows. */
  merge(later: StoredColumnProfile): void {
    this.numbers += later.numbers;
    this.missing += later.missing;
    this.smallest = Math.min(this.smallest, later.smallest);
    this.largest = Math.max(this.largest, later.largest);
    this.firstWord ??= later.firstWord;
    for (const [word, cells] of later.words) this.addWord(word, cells);
  }

  toJSON(): StoredColumnProfile {
    return { ...this, words: [...this.words] };
  }

  private addOthers(batch: Batch, column: number, values: Float64Array): void {
    const { ids, texts } = batch.otherWords(column);
    const counts = countIds(ids, texts.length);
    const parsed = texts.map(toNumber);
    for (const [id, value] of parsed.entries()) {
      if (value === undefined) {
        this.firstWord ??= { place: batch.place(ids.indexOf(id)), text: texts[id] };
        this.addWord(toCategory(texts[id]), counts[id]);
      } else if (Number.isNaN(value)) this.missing += counts[id];
      else this.numbers += counts[id];
    }
    for (let row = 0; row < ids.length; row++) if (ids[row] >= 0) values[row] = parsed[ids[row]] ?? Number.NaN;
  }

  private addWord(word: string | undefined, cells: number): void {
    if (word === undefined) this.missing += cells;
    else this.words.set(word, (this.words.get(word) ?? 0) + cells);
  }
}

export interface StoredColumnProfile extends Pick<ColumnProfile, "numbers" | "missing" | "smallest" | "largest"> {
  readonly words: readonly (readonly [string, number])[];
  readonly firstWord?: Word;
}

function countIds(ids: Int32Array, distinct: number): Uint32Array {
  const counts = new Uint32Array(distinct);
  for (let row = 0; row < ids.length; row++) if (ids[row] >= 0) counts[ids[row]]++;
  return counts;
}

/**
 * Judges a column that holds both numbers and words. A few words among numbers are a mistake, and an error.
 * Otherwise all its cells are categories, and the warning that says so is returned.
 */
export function judgeMixedColumn(name: string, profile: ColumnProfile, rows: number): string {
  const words = rows - profile.numbers - profile.missing;
  const { place, text } = profile.firstWord as Word;
  const mixture = `${count(profile.numbers, "number")} and ${count(words, "word")}`;
  if (profile.numbers > words && words <= Math.max(2, profile.numbers / 9)) {
    throw new InputError(
      `${place}, column ${quote(name)}: ${quote(text)} is not a number, in a column of ${mixture}. ` +
        "Correct it, or name the column in `categorical` or `ignore`.",
    );
  }
  return `Column ${quote(name)} holds ${mixture}, such as ${quote(text)} (${place}). It is read as categories.`;
}
