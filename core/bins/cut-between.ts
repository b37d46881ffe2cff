const LARGEST_FLOAT32 = 3.4028234663852886e38;
const scratch = new DataView(new ArrayBuffer(8));

function float32Below(x: number): number {
  scratch.setFloat32(0, x === 0 ? -0 : x);
  scratch.setUint32(0, scratch.getUint32(0) + (x > 0 ? -1 : 1));
  return scratch.getFloat32(0);
}

function doubleAbove(x: number): number {
  scratch.setFloat64(0, x);
  scratch.setBigUint64(0, scratch.getBigUint64(0) + (x > 0 ? 1n : -1n));
  return scratch.getFloat64(0);
}

function finiteBeyond(other: number): number {
  return Math.abs(other) < LARGEST_FLOAT32 ? LARGEST_FLOAT32 : Number.MAX_VALUE;
}

/**
 * A cut with low < cut <= high. Where it can, it is the smallest double that rounds to the midpoint's
 * float32: then `x < cut` agrees, for every x, with a runtime that first rounds both to float32.
 */
export function cutBetween(low: number, high: number): number {
  const from = Number.isFinite(low) ? low : -finiteBeyond(high);
  const to = Number.isFinite(high) ? high : finiteBeyond(low);
  const midpoint = from / 2 + to / 2;
  const rounded = Math.fround(midpoint);
  const boundary = (float32Below(rounded) + rounded) / 2;
  if (Number.isFinite(boundary)) {
    const cut = Math.fround(boundary) === rounded ? boundary : doubleAbove(boundary);
    if (low < cut && cut <= high) return cut;
  }
  return low < midpoint ? midpoint : to;
}
