const LONGEST = 11;
const MOST_WORDS = 1 << 17;

/**
 * Numbers the short cells of one column across batches, by their bytes. A column of many categories repeats them in
 * every batch, and a string and a Map's lookup for each would cost more than all the rest of parsing.
 */
export class ShortWords {
  readonly texts: string[] = [];
  /** Four integers a slot: the bytes with their number, and the word's key + 1. */
  private slots = new Int32Array(4 * 16);

  /** The key of the bytes at `start`, or -1 if they have none. A new one's text has to be put into `texts`. */
  keyOf(memory: DataView, start: number, length: number): number {
    if (length > LONGEST) return -1;
    const wordAt = (offset: number): number => {
      const bytes = length - offset;
      return bytes <= 0 ? 0 : memory.getInt32(start + offset, true) & (bytes < 4 ? (1 << (8 * bytes)) - 1 : -1);
    };
    const a = wordAt(0);
    const b = wordAt(4);
    const c = wordAt(8) | (length << 24);
    const at = this.find(a, b, c);
    const { slots, texts } = this;
    if (slots[at + 3] > 0 || texts.length === MOST_WORDS) return slots[at + 3] - 1;
    slots.set([a, b, c, texts.length + 1], at);
    if (8 * texts.length > slots.length) {
      this.slots = new Int32Array(2 * slots.length);
      for (let old = 0; old < slots.length; old += 4)
        if (slots[old + 3] > 0)
          this.slots.set(slots.subarray(old, old + 4), this.find(slots[old], slots[old + 1], slots[old + 2]));
    }
    return texts.length;
  }

  private find(a: number, b: number, c: number): number {
    const { slots } = this;
    let hash = Math.imul(Math.imul(Math.imul(a, 0x9e3779b1) ^ b, 0x85ebca6b) ^ c, 0xc2b2ae35);
    hash = Math.imul(hash ^ (hash >>> 15), 0x9e3779b1) >>> 10;
    for (let at = (4 * hash) & (slots.length - 1); ; at = (at + 4) & (slots.length - 1))
      if (slots[at + 3] === 0 || (slots[at] === a && slots[at + 1] === b && slots[at + 2] === c)) return at;
  }
}
