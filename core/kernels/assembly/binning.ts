function stepPast(cut: usize, step: usize, value: f64): usize {
  return cut + (step & -usize(load<f64>(cut + step - 8) <= value));
}

function storeCode(codes: usize, width: u32, index: u32, value: f64, cutBytes: usize): void {
  const code = isNaN(value) ? 0 : (u32(cutBytes) >> 3) + 1;
  if (width === 1) store<u8>(codes + index, code);
  else store<u16>(codes + (index << 1), code);
}

/**
 * Writes 0 for NaN, and otherwise 1 + the number of cuts at or below the value. `cuts` is padded with NaN
 * to `slots`, a power of two greater than their number. Four searches run side by side, without branches.
 */
export function toCodes(values: usize, count: u32, cuts: usize, slots: u32, codes: usize, width: u32): void {
  for (let i: u32 = 0; i < count; i += 4) {
    const at = values + (i << 3);
    let a = cuts;
    let b = cuts;
    let c = cuts;
    let d = cuts;
    for (let step: usize = slots << 2; step >= 8; step >>= 1) {
      a = stepPast(a, step, load<f64>(at));
      b = stepPast(b, step, load<f64>(at, 8));
      c = stepPast(c, step, load<f64>(at, 16));
      d = stepPast(d, step, load<f64>(at, 24));
    }
    storeCode(codes, width, i, load<f64>(at), a - cuts);
    if (i + 1 < count) storeCode(codes, width, i + 1, load<f64>(at, 8), b - cuts);
    if (i + 2 < count) storeCode(codes, width, i + 2, load<f64>(at, 16), c - cuts);
    if (i + 3 < count) storeCode(codes, width, i + 3, load<f64>(at, 24), d - cuts);
  }
}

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
