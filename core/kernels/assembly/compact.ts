// A compact histogram is stretches of i64: a u32 count of zeros to pass over, a u32 count of others, and those.

/** Writes at most `bytes` + 8 to `out`, and returns how many. A lone zero is cheaper to keep. */
export function compactCells(cells: usize, bytes: usize, out: usize): f64 {
  const end = cells + bytes;
  let to = out;
  for (let at = cells; at < end; ) {
    const from = at;
    while (at < end && load<i64>(at) === 0) at += 8;
    if (at === end) break;
    const header = to;
    store<u32>(header, (at - from) >> 3);
    for (to += 8; at < end && (load<i64>(at) !== 0 || (at + 8 < end && load<i64>(at, 8) !== 0)); at += 8, to += 8)
      store<i64>(to, load<i64>(at));
    store<u32>(header, (to - header - 8) >> 3, 4);
  }
  return f64(to - out);
}

export function addCompact(target: usize, compact: usize, bytes: usize): void {
  for (let at = compact; at < compact + bytes; ) {
    target += load<u32>(at) << 3;
    const end = at + 8 + (load<u32>(at, 4) << 3);
    for (at += 8; at < end; at += 8, target += 8) store<i64>(target, load<i64>(target) + load<i64>(at));
  }
}
