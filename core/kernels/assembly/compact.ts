// A compact histogram is its i64, each as a number of 1 to 7 bytes whose low three bits are its length less 1, or as a
// byte of 7 and then 8 bytes. Signs are folded into the lowest bit. A 0 is followed by how many more zeros there are.

function put(out: usize, value: u64): usize {
  if (value >> 53) {
    store<u8>(out, 7);
    store<u64>(out, value, 1);
    return out + 9;
  }
  const further = (66 - clz(value | 1)) >> 3;
  store<u64>(out, (value << 3) | further);
  return out + 1 + usize(further);
}

/** Writes at most 9 / 8 of `bytes`, and 8 more, to `out`. Returns how many. */
export function compactCells(cells: usize, bytes: usize, out: usize): f64 {
  const end = cells + bytes;
  let to = out;
  for (let at = cells; at < end; ) {
    const value = load<i64>(at);
    to = put(to, u64((value << 1) ^ (value >> 63)));
    at += 8;
    if (value) continue;
    const first = at;
    while (at < end && load<i64>(at) === 0) at += 8;
    to = put(to, u64((at - first) >> 3));
  }
  return f64(to - out);
}

export function addCompact(target: usize, compact: usize, bytes: usize): void {
  for (let at = compact, isRun = false; at < compact + bytes; ) {
    const further = load<u64>(at) & 7;
    const value = further === 7 ? load<u64>(at, 1) : (load<u64>(at) & (u64.MAX_VALUE >> (56 - (further << 3)))) >> 3;
    at += further === 7 ? 9 : 1 + usize(further);
    if (isRun) target += usize(value) << 3;
    else {
      store<u64>(target, load<u64>(target) + ((value >> 1) ^ -(value & 1)));
      target += 8;
    }
    isRun = !isRun && value === 0;
  }
}
