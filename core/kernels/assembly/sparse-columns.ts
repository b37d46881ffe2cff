// Reads the block that bins/sparse-columns.ts lays out.

export function featuresIn(block: usize): u32 {
  return load<u32>(block);
}

export function featureAt(block: usize, position: u32): u32 {
  return load<u32>(block + (position << 2), 8);
}

/** The first entry of the column at a position. */
export function startAt(block: usize, position: u32): u32 {
  return load<u32>(block + ((featuresIn(block) + position) << 2), 8);
}

export function rowsIn(block: usize): usize {
  return block + 12 + (featuresIn(block) << 3);
}

export function codesIn(block: usize): usize {
  return rowsIn(block) + (load<u32>(block, 4) << 2);
}

/** How many of some ascending u32 are below `value`, found without a branch on them. */
function countBelow(values: usize, count: u32, value: u32): u32 {
  if (count === 0) return 0;
  let low: u32 = 0;
  for (; count > 1; count -= count >> 1)
    low += (count >> 1) & -u32(load<u32>(values + ((low + (count >> 1)) << 2)) < value);
  return low + u32(load<u32>(values + (low << 2)) < value);
}

/** The position of the first column of this feature or a later one. */
export function positionOf(block: usize, feature: u32): u32 {
  return countBelow(block + 8, featuresIn(block), feature);
}

/**
 * Finds a feature's entries among an ascending list of rows, by searching the longer for each of the shorter.
 * Writes two u32 for each, its position in the list and its code, and returns how many there are.
 */
export function matchEntries(block: usize, feature: u32, list: usize, count: u32, out: usize): u32 {
  const position = positionOf(block, feature);
  if (position === featuresIn(block) || featureAt(block, position) !== feature) return 0;
  const start = startAt(block, position);
  const entries = startAt(block, position + 1) - start;
  const rows = rowsIn(block) + (start << 2);
  const codes = codesIn(block) + (start << 1);
  const isShort = entries <= count;
  let found: u32 = 0;
  for (let at: u32 = 0, steps = min(entries, count); at < steps; at++) {
    const entry = isShort ? at : countBelow(rows, entries, load<u32>(list + (at << 2)));
    const place = isShort ? countBelow(list, count, load<u32>(rows + (at << 2))) : at;
    if (entry === entries || place === count) break;
    store<u32>(out + (found << 3), place);
    store<u32>(out + (found << 3), load<u16>(codes + (entry << 1)), 4);
    found += u32(load<u32>(rows + (entry << 2)) === load<u32>(list + (place << 2)));
  }
  return found;
}
