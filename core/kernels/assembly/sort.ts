// Stable sorts of 16-byte entries by the double that they start with. Their last four bytes are scratch.

/** Returns the buffer that holds the result. */
function mergeSort(entries: usize, spare: usize, bytes: usize): usize {
  for (let run: usize = 16; run < bytes; run <<= 1) {
    for (let start: usize = 0; start < bytes; start += run << 1) {
      const middle = entries + min(start + run, bytes);
      const end = entries + min(start + (run << 1), bytes);
      let left = entries + start;
      let right = middle;
      let out = spare + start;
      for (; left < middle && right < end; out += 16) {
        const leftBytes = usize(load<f64>(left) <= load<f64>(right)) << 4;
        v128.store(out, v128.load(right + ((left - right) & -(leftBytes >> 4))));
        left += leftBytes;
        right += 16 - leftBytes;
      }
      for (; left < middle; left += 16, out += 16) v128.store(out, v128.load(left));
      for (; right < end; right += 16, out += 16) v128.store(out, v128.load(right));
    }
    const sorted = spare;
    spare = entries;
    entries = sorted;
  }
  return entries;
}

function insertionSort(start: usize, end: usize): void {
  for (let next = start + 16; next < end; next += 16) {
    const entry = v128.load(next);
    let at = next;
    for (; at > start && load<f64>(at - 16) > f64x2.extract_lane(entry, 0); at -= 16)
      v128.store(at, v128.load(at - 16));
    v128.store(at, entry);
  }
}

/**
 * Returns the buffer that holds the result. `spare` has 20 bytes for each entry. Many entries are first dealt into as
 * many buckets of equal width, which leaves a few in each.
 */
export function sortEntries(entries: usize, spare: usize, bytes: usize): usize {
  if (bytes < 1024) return mergeSort(entries, spare, bytes);
  let least = Infinity;
  let greatest = -Infinity;
  for (let at = entries; at < entries + bytes; at += 16) {
    least = min(least, load<f64>(at));
    greatest = max(greatest, load<f64>(at));
  }
  const scale = f64((bytes >> 4) - 1) / (greatest - least);
  if (!(scale > 0 && scale < Infinity)) return mergeSort(entries, spare, bytes);
  const ends = spare + bytes;
  for (let at = ends; at < ends + (bytes >> 2); at += 4) store<u32>(at, 0);
  for (let at = entries; at < entries + bytes; at += 16) {
    const bucket = ends + (u32((load<f64>(at) - least) * scale) << 2);
    store<u32>(at, bucket, 12);
    store<u32>(bucket, load<u32>(bucket) + 16);
  }
  for (let at = ends, next = spare; at < ends + (bytes >> 2); at += 4) {
    const own = load<u32>(at);
    store<u32>(at, next);
    next += own;
  }
  for (let at = entries; at < entries + bytes; at += 16) {
    const bucket = usize(load<u32>(at, 12));
    v128.store(load<u32>(bucket), v128.load(at));
    store<u32>(bucket, load<u32>(bucket) + 16);
  }
  for (let at = ends, start = spare; at < ends + (bytes >> 2); start = load<u32>(at), at += 4) {
    const own = usize(load<u32>(at)) - start;
    if (own > 512) memory.copy(start, mergeSort(start, entries, own), own);
  }
  insertionSort(spare, spare + bytes);
  return spare;
}
