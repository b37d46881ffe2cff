const DIGIT_COUNTS = memory.data(2048 * 4, 16);

function digitSlot(bits: i64, shift: i64): usize {
  const ordered = bits ^ ((bits >> 63) | i64.MIN_VALUE);
  return DIGIT_COUNTS + ((usize(ordered >>> shift) & 2047) << 2);
}

/** Radix sort of doubles without NaN, 11 bits a pass. Six passes leave the result in `values`. */
export function sortDoubles(values: usize, count: u32, spare: usize): void {
  for (let shift: i64 = 0; shift < 64; shift += 11) {
    const end = values + (count << 3);
    memory.fill(DIGIT_COUNTS, 0, 2048 * 4);
    for (let at = values; at < end; at += 8) {
      const slot = digitSlot(load<i64>(at), shift);
      store<u32>(slot, load<u32>(slot) + 8);
    }
    let next = spare;
    for (let slot = DIGIT_COUNTS; slot < DIGIT_COUNTS + 2048 * 4; slot += 4) {
      const bytes = load<u32>(slot);
      store<u32>(slot, next);
      next += bytes;
    }
    for (let at = values; at < end; at += 8) {
      const slot = digitSlot(load<i64>(at), shift);
      const out = load<u32>(slot);
      store<i64>(out, load<i64>(at));
      store<u32>(slot, out + 8);
    }
    const sorted = spare;
    spare = values;
    values = sorted;
  }
}
