import type { Address } from "../kernels/exports.js";
import type { Kernels } from "../kernels/kernels.js";

// The sparse columns of some rows are one block: as u32, the numbers of columns and of entries, the features that have
// any entry, where each one's start and where the last end, and the entries' rows; then their codes as u16.
// Features ascend, and so do the rows of each.

export const BYTES_PER_ENTRY = 6;

export interface SparseParts {
  readonly features: Uint32Array;
  readonly starts: Uint32Array;
  readonly rows: Uint32Array;
  readonly codes: Uint16Array;
}

/** Where the parts start in a block, and where it ends. */
export function sparseOffsets(columns: number, entries: number): Record<keyof SparseParts | "end", number> {
  const rows = 12 + 8 * columns;
  return {
    features: 8,
    starts: 8 + 4 * columns,
    rows,
    codes: rows + 4 * entries,
    end: rows + BYTES_PER_ENTRY * entries,
  };
}

export function sparseParts(kernels: Kernels, block: Address): SparseParts {
  const [columns, entries] = kernels.u32(block, 2);
  const at = sparseOffsets(columns, entries);
  return {
    features: kernels.u32(block + at.features, columns),
    starts: kernels.u32(block + at.starts, columns + 1),
    rows: kernels.u32(block + at.rows, entries),
    codes: kernels.u16(block + at.codes, entries),
  };
}

/** For each key, where its items start once they are sorted. The last is their number. */
function startsOf(entries: Uint32Array, field: number, keys: number): Uint32Array {
  const starts = new Uint32Array(keys + 1);
  for (let at = field; at < entries.length; at += 3) starts[entries[at] + 1]++;
  for (let key = 0; key < keys; key++) starts[key + 1] += starts[key];
  return starts;
}

/** Collects entries, and sorts them into a block. */
export class SparseBuilder {
  private stored = new Uint32Array(3 * 64);
  private length = 0;

  add(feature: number, row: number, code: number): void {
    if (this.length === this.stored.length) {
      const larger = new Uint32Array(2 * this.length);
      larger.set(this.stored);
      this.stored = larger;
    }
    this.stored[this.length++] = feature;
    this.stored[this.length++] = row;
    this.stored[this.length++] = code;
  }

  /** Takes columns of other rows, which here start at `firstRow`. */
  addColumns({ features, starts, rows, codes }: SparseParts, firstRow: number): void {
    for (let column = 0; column < features.length; column++)
      for (let at = starts[column] - starts[0]; at < starts[column + 1] - starts[0]; at++)
        this.add(features[column], firstRow + rows[at], codes[at]);
  }

  /** Feature, row and code of each. */
  get entries(): Uint32Array {
    return this.stored.subarray(0, this.length);
  }

  /** Needed unless each feature's entries were added in order of row. */
  sortByRow(rows: number): void {
    const { entries } = this;
    const next = startsOf(entries, 1, rows);
    this.stored = new Uint32Array(this.stored.length);
    for (let at = 0; at < entries.length; at += 3) {
      const to = 3 * next[entries[at + 1]]++;
      for (let field = 0; field < 3; field++) this.stored[to + field] = entries[at + field];
    }
  }

  /** Allocates the block. */
  finish(kernels: Kernels, featureCount: number): Address {
    const { entries } = this;
    const next = startsOf(entries, 0, featureCount);
    let columns = 0;
    for (let feature = 0; feature < featureCount; feature++) columns += Number(next[feature + 1] > next[feature]);
    const block = kernels.allocate(sparseOffsets(columns, entries.length / 3).end);
    kernels.u32(block, 2).set([columns, entries.length / 3]);
    const { features, starts, rows, codes } = sparseParts(kernels, block);
    starts[columns] = rows.length;
    for (let feature = 0, column = 0; feature < featureCount; feature++) {
      if (next[feature + 1] === next[feature]) continue;
      features[column] = feature;
      starts[column++] = next[feature];
    }
    for (let at = 0; at < entries.length; at += 3) {
      const to = next[entries[at]]++;
      rows[to] = entries[at + 1];
      codes[to] = entries[at + 2];
    }
    return block;
  }
}
