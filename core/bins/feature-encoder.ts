import { guideFor } from "../kernels/cut-guide.js";
import type { Address } from "../kernels/exports.js";
import type { Kernels } from "../kernels/kernels.js";
import type { Batch, Codes, Entries } from "../table/batch.js";
import { entryRoutes, type Routes } from "../table/entry-routes.js";
import { categoryReader, readValues } from "../table/read-column.js";
import { type BinnedFeature, binsOf, codeBytesOf, codeOf, storageOf } from "./features.js";
import type { BinnedPartition } from "./partition.js";
import { SparseBuilder } from "./sparse-columns.js";

/** Writes a column's codes at `codes`. Returns how many cells held a category that has no code. */
type ColumnEncoder = (batch: Batch, column: number, codes: Address) => number;

function columnEncoder(kernels: Kernels, feature: BinnedFeature): ColumnEncoder {
  const width = codeBytesOf(feature);
  if (feature.type === "category") {
    const read = categoryReader(feature.categories, 1, 0, feature.coded);
    return (batch, column, codes) =>
      read(batch, column, width === 1 ? kernels.u8(codes, batch.rows) : kernels.u16(codes, batch.rows));
  }
  const { padded, buckets, guideBytes } = guideFor(feature.cuts);
  const table = kernels.borrow([padded.byteLength + guideBytes], (cuts) => {
    kernels.write(cuts, padded);
    kernels.call.makeGuide(cuts, feature.cuts.length, buckets, cuts + padded.byteLength);
    return kernels.u8(cuts, padded.byteLength + guideBytes).slice();
  });
  return (batch, column, codes) => {
    const values = readValues(batch, column, feature.name, feature.type);
    kernels.borrow([table.length, values.byteLength], (cuts, copy) => {
      kernels.write(cuts, table);
      kernels.write(copy, values);
      kernels.call.toCodes(copy, batch.rows, cuts, cuts + padded.byteLength, codes, width);
    });
    return 0;
  };
}

/** Encodes the batches of one file. */
export interface FileEncoder {
  /** Reads the cells that can make a row bad. */
  screen(batch: Batch): void;
  encode(batch: Batch, firstRow: number): void;
}

/** Turns cells into a partition's codes. Where a batch lists its entries, the absent cells cost nothing. */
export class PartitionEncoder {
  /** By feature: the cells with a category that has no code. */
  readonly unseen: Record<number, number> = {};
  private readonly encoders = new Map<number, ColumnEncoder>();
  private readonly sparse = new SparseBuilder();

  constructor(
    private readonly kernels: Kernels,
    private readonly features: readonly BinnedFeature[],
    private readonly partition: BinnedPartition,
  ) {}

  /** `columns` are the features' positions in the file. */
  open(columns: readonly number[]): FileEncoder {
    const { features } = this;
    const routes = entryRoutes(columns, (at) => {
      const feature = features[at];
      return feature.type === "number" && (feature.usual === undefined || feature.usual === codeOf(feature.cuts, 0));
    });
    let recoded: Routes | undefined;
    return {
      screen(batch) {
        if (batch.codes) return;
        for (const at of routes(batch).byColumn) {
          const { name, type } = features[at];
          if (type !== "category") readValues(batch, columns[at], name, type);
        }
      },
      encode: (batch, firstRow) => {
        if (batch.codes) {
          recoded ??= this.routeCodes(batch.codes, columns);
          this.copyCodes(batch.codes, recoded, columns, firstRow);
          return;
        }
        const { byColumn, featureAt } = routes(batch);
        if (batch.entries) this.encodeEntries(batch.entries, featureAt, firstRow);
        for (const feature of byColumn) this.encodeColumn(batch, columns[feature], feature, firstRow);
      },
    };
  }

  finish(): void {
    if (storageOf(this.features).hasSparse)
      this.partition.sparse = this.sparse.finish(this.kernels, this.features.length);
  }

  private codesOf(feature: number, address: Address, rows: number): Uint8Array | Uint16Array {
    return codeBytesOf(this.features[feature]) === 1 ? this.kernels.u8(address, rows) : this.kernels.u16(address, rows);
  }

  private encodeColumn(batch: Batch, column: number, at: number, firstRow: number): void {
    const feature = this.features[at];
    if (!this.encoders.has(at)) this.encoders.set(at, columnEncoder(this.kernels, feature));
    const encode = (codes: Address): void => {
      const unseen = (this.encoders.get(at) as ColumnEncoder)(batch, column, codes);
      if (unseen > 0) this.unseen[at] = (this.unseen[at] ?? 0) + unseen;
    };
    if (feature.usual === undefined) encode(this.partition.columns[at] + firstRow * codeBytesOf(feature));
    else
      this.kernels.borrow([2 * batch.rows], (address) => {
        encode(address);
        const codes = this.codesOf(at, address, batch.rows);
        for (let row = 0; row < codes.length; row++)
          if (codes[row] !== feature.usual) this.sparse.add(at, firstRow + row, codes[row]);
      });
  }

  /** A column that is sparse on both sides, at the same code, is copied by its entries. */
  private routeCodes(codes: Codes, columns: readonly number[]): Routes {
    const featureAt = new Int32Array(columns.reduce((most, column) => Math.max(most, column + 1), 0)).fill(-1);
    const byColumn: number[] = [];
    for (const [at, { usual }] of this.features.entries()) {
      if (usual !== undefined && usual === codes.usual(columns[at])) featureAt[columns[at]] = at;
      else byColumn.push(at);
    }
    return { featureAt, byColumn };
  }

  /** Encoded data has a code for every category. Those that are too rare to have one here become missing. */
  private copyCodes(codes: Codes, { featureAt, byColumn }: Routes, columns: readonly number[], firstRow: number): void {
    const { features } = this;
    const add = (at: number, row: number, stored: number): void => {
      const code = stored < binsOf(features[at]) ? stored : 0;
      if (code !== features[at].usual) this.sparse.add(at, firstRow + row, code);
    };
    codes.eachEntry((column, row, code) => featureAt[column] >= 0 && add(featureAt[column], row, code));
    for (const at of byColumn) {
      const [feature, stored] = [features[at], codes.whole(columns[at])];
      if (feature.usual !== undefined) {
        for (let row = 0; row < stored.length; row++) if (stored[row] !== feature.usual) add(at, row, stored[row]);
        continue;
      }
      const [own, bins] = [
        this.codesOf(at, this.partition.columns[at] + firstRow * codeBytesOf(feature), stored.length),
        binsOf(feature),
      ];
      own.set(
        feature.type === "category" && bins <= feature.categories.length
          ? stored.map((code) => (code < bins ? code : 0))
          : stored,
      );
    }
  }

  private encodeEntries({ starts, columns, values }: Entries, featureAt: Int32Array, firstRow: number): void {
    const { features, partition } = this;
    const rows = starts.length - 1;
    const dense: Record<number, Uint8Array | Uint16Array> = {};
    for (const at of storageOf(features).dense) {
      const feature = features[at];
      if (feature.type === "category") continue;
      dense[at] = this.codesOf(at, partition.columns[at] + firstRow * codeBytesOf(feature), rows).fill(
        codeOf(feature.cuts, 0),
      );
    }
    for (let row = 0; row < rows; row++) {
      for (let entry = starts[row]; entry < starts[row + 1]; entry++) {
        const at = featureAt[columns[entry]];
        if (at < 0) continue;
        const { cuts, usual } = features[at] as BinnedFeature & { cuts: readonly number[] };
        const code = codeOf(cuts, values[entry]);
        if (usual === undefined) dense[at][row] = code;
        else if (code !== usual) this.sparse.add(at, firstRow + row, code);
      }
    }
  }
}
