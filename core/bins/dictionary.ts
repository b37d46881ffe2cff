import { compareText } from "../table/text-order.js";

export const MOST_CATEGORIES = 65535;

export interface StoredDictionary {
  readonly distinct: number;
  readonly words: readonly (readonly [string, number])[];
}

/** A column's `most` commonest categories, by count and then by UTF-8 bytes. The others are read as missing. */
export class Dictionary {
  distinct = 0;
  private words: StoredDictionary["words"] = [];

  constructor(private readonly most: number) {}

  /** Takes the whole counts of words that it has not met. */
  add({ distinct, words }: StoredDictionary): this {
    this.distinct += distinct;
    this.words = this.words
      .concat(words)
      .sort(([a, countA], [b, countB]) => countB - countA || compareText(a, b))
      .slice(0, this.most);
    return this;
  }

  toJSON(): StoredDictionary {
    return { distinct: this.distinct, words: this.words };
  }
}
