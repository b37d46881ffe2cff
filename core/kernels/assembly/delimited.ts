// RFC 4180 records. A quote opens a cell only at its start, after any spaces; elsewhere it is text.
// The text is followed by a line end and 32 readable bytes. A cell is two u32: its address and its
// length, with QUOTED set if it was in quotes. Unquoted cells come without their padding.

const QUOTED: u32 = 0x80000000;
const LF: u32 = 10;
const CR: u32 = 13;
const QUOTE: u32 = 34;

const TEXT_AFTER_QUOTE = -1;
const UNCLOSED_QUOTE = -2;

let delimiter: usize = 0;
let delimiterBytes: u32 = 1;
let delimiterStart: u32 = 44;
let fewestCellsOfEmptyRow: i32 = 0;
let quote: u32 = QUOTE;
let lineEnd: u32 = LF;
let otherLineEnd: u32 = CR;

/**
 * Either of `end` and `otherEnd` ends a line, and CRLF counts once. A record of empty cells is a row only if
 * it has at least `emptyRowCells` of them.
 */
export function setDialect(
  address: usize,
  bytes: u32,
  quoting: bool,
  end: u32,
  otherEnd: u32,
  emptyRowCells: i32,
): void {
  delimiter = address;
  delimiterBytes = bytes;
  delimiterStart = load<u8>(address);
  // Without quoting: a value that equals no byte, and that SIMD, taking its low byte, sees as a line end.
  quote = quoting ? QUOTE : 256 + end;
  lineEnd = end;
  otherLineEnd = otherEnd;
  fewestCellsOfEmptyRow = emptyRowCells;
}

// What `readRecord` found: its cells or a fault above, whether it is a row, and the line breaks so far.
let cellCount: i32 = 0;
let isRow = false;
let lines: u32 = 0;

function findLineEndOr(at: usize, byte: u32): usize {
  while (true) {
    const bytes = v128.load(at);
    const ends = v128.or(i8x16.eq(bytes, i8x16.splat(i8(lineEnd))), i8x16.eq(bytes, i8x16.splat(i8(otherLineEnd))));
    const found = i8x16.bitmask(v128.or(ends, i8x16.eq(bytes, i8x16.splat(i8(byte)))));
    if (found) return at + ctz(found);
    at += 16;
  }
}

function isLineEnd(byte: u32): bool {
  return byte === lineEnd || byte === otherLineEnd;
}

function isPadding(byte: u32): bool {
  return (byte === 32 || byte === 9 || byte === CR) && (byte !== delimiterStart || delimiterBytes > 1);
}

function startsLongDelimiter(at: usize): bool {
  for (let i: u32 = 0; i < delimiterBytes; i++) if (load<u8>(at + i) !== load<u8>(delimiter + i)) return false;
  return true;
}

function findCellEnd(at: usize): usize {
  at = findLineEndOr(at, delimiterStart);
  while (delimiterBytes > 1 && !isLineEnd(load<u8>(at)) && !startsLongDelimiter(at)) {
    at = findLineEndOr(at + 1, delimiterStart);
  }
  return at;
}

function passLineEnd(at: usize, end: usize): usize {
  if (at >= end) return end;
  lines++;
  return at + (at + 1 < end && load<u16>(at) === u16(CR | (LF << 8)) ? 2 : 1);
}

function findClosingQuote(at: usize, end: usize): usize {
  while (true) {
    at = findLineEndOr(at, QUOTE);
    if (at >= end) return end;
    if (load<u8>(at) !== QUOTE) at = passLineEnd(at, end);
    else if (load<u8>(at, 1) === QUOTE) at += 2;
    else return at;
  }
}

/** Reads one record, or the rest of one, and stores its first `columns` cells. Returns the next one's start. */
function readRecord(at: usize, end: usize, inQuotes: bool, cells: usize, stride: usize, columns: i32): usize {
  let count = 0;
  let filled = 0;
  let malformed = false;
  while (true) {
    let start = at;
    let stop: usize = 0;
    if (!inQuotes) {
      at = findCellEnd(at);
      stop = at;
      if (load<u8>(start) <= QUOTE) {
        while (start < stop && isPadding(load<u8>(start))) start++;
        inQuotes = u32(load<u8>(start)) === quote;
        start += usize(inQuotes);
      }
    }
    let mark: u32 = 0;
    if (inQuotes) {
      stop = findClosingQuote(start, end);
      if (stop === end) {
        cellCount = UNCLOSED_QUOTE;
        isRow = true;
        return end;
      }
      at = findCellEnd(stop + 1);
      for (let after = stop + 1; after < at; after++) malformed = malformed || !isPadding(load<u8>(after));
      mark = QUOTED;
      inQuotes = false;
    } else {
      while (load<u8>(stop - 1) <= 32 && stop > start && isPadding(load<u8>(stop - 1))) stop--;
    }
    filled = stop > start ? count + 1 : filled;
    if (count < columns) {
      store<u32>(cells, start);
      store<u32>(cells, u32(stop - start) | mark, 4);
      cells += stride;
    }
    count++;
    if (isLineEnd(load<u8>(at))) break;
    at += delimiterBytes;
  }
  // Empty cells beyond the last column are padding.
  cellCount = malformed ? TEXT_AFTER_QUOTE : count > columns && filled <= columns && columns > 0 ? columns : count;
  isRow = filled !== 0 || malformed || count >= fewestCellsOfEmptyRow;
  return passLineEnd(at, end);
}

/**
 * Counts the rows that start in a run of whole lines. Writes five u32: the offset of the first record that
 * starts here, the line breaks before it, the rows, all line breaks, and 1 if the text ends inside quotes.
 */
export function indexRecords(start: usize, end: usize, inQuotes: bool, out: usize): void {
  lines = 0;
  cellCount = 0;
  let at = inQuotes ? readRecord(start, end, true, 0, 0, 0) : start;
  store<u32>(out, at - start);
  store<u32>(out, lines, 4);
  let rows: u32 = 0;
  while (at < end) {
    const first: u32 = load<u8>(at);
    const stop = findLineEndOr(at, quote);
    if (first > QUOTE && first !== delimiterStart && load<u8>(stop) !== QUOTE) {
      at = passLineEnd(stop, end);
      rows++;
    } else {
      at = readRecord(at, end, false, 0, 0, 0);
      rows += u32(isRow);
    }
  }
  store<u32>(out, rows, 8);
  store<u32>(out, lines, 12);
  store<u32>(out, u32(cellCount === UNCLOSED_QUOTE), 16);
}

/**
 * Splits up to `capacity` rows into cells, column by column. `cursor` is two u32, the address to read from
 * and the line breaks so far, and is advanced. Each row gets two i32 in `notes`: the line breaks before it,
 * and its number of cells or its fault. Cells that a row lacks are empty. Returns the number of rows.
 */
export function splitRecords(cursor: usize, end: usize, columns: i32, capacity: u32, cells: usize, notes: usize): u32 {
  const stride: usize = capacity << 3;
  let at = usize(load<u32>(cursor));
  let rows: u32 = 0;
  lines = load<u32>(cursor, 4);
  while (at < end && rows < capacity) {
    const row = rows << 3;
    store<u32>(notes + row, lines);
    at = readRecord(at, end, false, cells + row, stride, columns);
    store<i32>(notes + row, cellCount, 4);
    for (let column = max(cellCount, 0); column < columns; column++) store<u64>(cells + row + column * stride, 0);
    rows += u32(isRow);
  }
  store<u32>(cursor, at);
  store<u32>(cursor, lines, 4);
  return rows;
}
