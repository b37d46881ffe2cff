// Copies of one-byte columns that keep a row's codes together. `columns` has their addresses as u32.

function storeRows(four: v128, out: usize, rowBytes: u32): void {
  v128.store32_lane(out, four, 0);
  v128.store32_lane(out + rowBytes, four, 1);
  v128.store32_lane(out + 2 * rowBytes, four, 2);
  v128.store32_lane(out + 3 * rowBytes, four, 3);
}

/** Four columns of eight rows. */
function transpose(columns: usize, row: u32, out: usize, rowBytes: u32): void {
  const ab = v128.or(
    v128.load8x8_u(load<u32>(columns) + row),
    i16x8.shl(v128.load8x8_u(load<u32>(columns, 4) + row), 8),
  );
  const cd = v128.or(
    v128.load8x8_u(load<u32>(columns, 8) + row),
    i16x8.shl(v128.load8x8_u(load<u32>(columns, 12) + row), 8),
  );
  storeRows(i16x8.shuffle(ab, cd, 0, 8, 1, 9, 2, 10, 3, 11), out, rowBytes);
  storeRows(i16x8.shuffle(ab, cd, 4, 12, 5, 13, 6, 14, 7, 15), out + 4 * rowBytes, rowBytes);
}

export function toTiles(columns: usize, features: u32, rows: u32, tile: usize, rowBytes: u32): void {
  for (let first: u32 = 0; first < rows; first += 128) {
    const end = min(rows, first + 128);
    const whole = end - first === 128 ? features & ~3 : 0;
    for (let feature: u32 = 0; feature < whole; feature += 4)
      for (let row = first; row < end; row += 8)
        transpose(columns + (feature << 2), row, tile + row * rowBytes + feature, rowBytes);
    for (let feature = whole; feature < features; feature++) {
      const column = usize(load<u32>(columns + (feature << 2)));
      for (let row = first; row < end; row++) store<u8>(tile + row * rowBytes + feature, load<u8>(column + row));
    }
  }
}

/** Adds a column's codes to a bundle's, at a place value. No sum passes 255, so bytes can be multiplied in pairs. */
export function addToBundle(column: usize, rows: u32, placeValue: u32, bundle: usize): void {
  for (let at: usize = 0; at < rows; at += 16)
    v128.store(
      bundle + at,
      i8x16.add(v128.load(bundle + at), i16x8.mul(v128.load(column + at), i16x8.splat(i16(placeValue)))),
    );
}

/** A bit for each of up to sixteen rows that does not have the code. */
function othersAt(column: usize, first: u32, rows: u32, code: u32): u32 {
  const bits = i8x16.bitmask(i8x16.ne(v128.load(column + first), i8x16.splat(i8(code))));
  return bits & ((1 << min<u32>(16, rows - first)) - 1);
}

export function countOthers(column: usize, rows: u32, code: u32): u32 {
  let count: u32 = 0;
  for (let first: u32 = 0; first < rows; first += 16) count += popcnt(othersAt(column, first, rows, code));
  return count;
}

/**
 * Lists by row the cells that lack their column's common code, as `addListed` reads them. Here `columns` has two u32
 * for each: its address and that code. `starts` has room for two more than the rows, and is all 0.
 */
export function listOthers(columns: usize, features: u32, rows: u32, starts: usize, entries: usize): void {
  // The first pass counts two places on and the second advances one place on, which leaves each row's start in its own.
  for (let pass: u32 = 0; pass < 2; pass++) {
    for (let block: u32 = 0; block < rows; block += 1024) {
      for (let slot: u32 = 0; slot < features; slot++) {
        const column = usize(load<u32>(columns + (slot << 3)));
        for (let first = block; first < min(rows, block + 1024); first += 16) {
          for (let bits = othersAt(column, first, rows, load<u32>(columns + (slot << 3), 4)); bits; bits &= bits - 1) {
            const row = first + ctz(bits);
            const cursor = starts + ((row + 2 - pass) << 2);
            if (pass) store<u32>(load<u32>(cursor), (slot << 8) | u32(load<u8>(column + row)));
            store<u32>(cursor, load<u32>(cursor) + 4);
          }
        }
      }
    }
    if (pass) return;
    store<u32>(starts, entries);
    for (let at = starts + 4; at < starts + ((rows + 2) << 2); at += 4)
      store<u32>(at, load<u32>(at) + load<u32>(at - 4));
  }
}
