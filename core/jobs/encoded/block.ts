import { crc32 } from "node:zlib";
import { codeBytesOf } from "../../bins/features.js";
import { roundUp } from "../../kernels/heap.js";
import { binsKey, type Manifest } from "./manifest.js";

// docs/formats.md has the layout.

const HEADER_BYTES = 16;

/** Views of one block's bytes. */
export interface EncodedBlock {
  readonly bytes: Uint8Array;
  readonly rows: number;
  /** A class's position or a number, and NaN for a row that was skipped. */
  readonly labels: Float64Array;
  /** Empty without a weight column. */
  readonly weights: Float64Array;
  /** The cells of sparse features that do not have the usual code, by feature and then by row. */
  readonly entries: { readonly features: Uint32Array; readonly rows: Uint16Array; readonly codes: Uint16Array };
  dense(feature: number): Uint8Array | Uint16Array;
}

/** Where one manifest's blocks have what. */
export class BlockLayout {
  /** Bytes of a row, without its entries. */
  readonly rowBytes: number;
  private readonly doubles: number;
  private readonly seed: number;
  /** By dense feature: its width, and the widths before it. */
  private readonly dense = new Map<number, readonly [width: number, before: number]>();

  constructor(manifest: Omit<Manifest, "partitions">) {
    this.doubles = manifest.weight === undefined ? 1 : 2;
    this.seed = crc32(binsKey(manifest));
    let before = 0;
    for (const [at, feature] of manifest.features.entries()) {
      if (feature.usual !== undefined) continue;
      this.dense.set(at, [codeBytesOf(feature), before]);
      before += codeBytesOf(feature);
    }
    this.rowBytes = 8 * this.doubles + before;
  }

  /** An empty block, to be filled and then sealed. */
  create(rows: number, entries: number): EncodedBlock {
    const bytes = new Uint8Array(this.sizeOf(rows, entries));
    new Uint32Array(bytes.buffer, 0, 4).set([bytes.length, 0, rows, entries]);
    return this.view(bytes);
  }

  seal({ bytes }: EncodedBlock): Uint8Array {
    new Uint32Array(bytes.buffer, 0, 2)[1] = crc32(bytes.subarray(8), this.seed);
    return bytes;
  }

  /** The block that `bytes` start with, or undefined if that is damaged or has other bins. */
  open(bytes: Uint8Array): EncodedBlock | undefined {
    if (bytes.length < HEADER_BYTES) return undefined;
    const [size, checksum, rows, entries] = new Uint32Array(Uint8Array.from(bytes.subarray(0, HEADER_BYTES)).buffer);
    const own = bytes.subarray(0, size);
    if (own.length !== this.sizeOf(rows, entries) || crc32(own.subarray(8), this.seed) !== checksum) return undefined;
    return this.view(own.byteOffset % 8 === 0 ? own : new Uint8Array(own));
  }

  private sizeOf(rows: number, entries: number): number {
    return roundUp(HEADER_BYTES + 8 * entries + this.rowBytes * roundUp(rows, 2), 8);
  }

  private view(bytes: Uint8Array): EncodedBlock {
    const { buffer, byteOffset } = bytes;
    const [rows, entries] = new Uint32Array(buffer, byteOffset + 8, 2);
    const [listed, padded] = [byteOffset + HEADER_BYTES, roundUp(rows, 2)];
    const labels = listed + 8 * entries;
    return {
      bytes,
      rows,
      entries: {
        features: new Uint32Array(buffer, listed, entries),
        rows: new Uint16Array(buffer, listed + 4 * entries, entries),
        codes: new Uint16Array(buffer, listed + 6 * entries, entries),
      },
      labels: new Float64Array(buffer, labels, rows),
      weights: new Float64Array(buffer, labels + 8 * padded, (this.doubles - 1) * rows),
      dense: (feature) => {
        const [width, before] = this.dense.get(feature) as readonly [number, number];
        const start = labels + (8 * this.doubles + before) * padded;
        return width === 1 ? new Uint8Array(buffer, start, rows) : new Uint16Array(buffer, start, rows);
      },
    };
  }
}
