import { InputError } from "../../errors.js";
import { lowerBound } from "../../lower-bound.js";
import type { Batch, Codes, Fault } from "../../table/batch.js";
import { allColumns } from "../../table/dialect.js";
import { type Value, valueBatch } from "../../table/value-batch.js";
import { BlockLayout, type EncodedBlock } from "./block.js";
import { MANIFEST, type Manifest } from "./manifest.js";

/** Labels are stored as they were understood, so no spelling of them means anything else. */
const STYLE = { decimalMark: ".", missing: [] } as const;

/** Gives blocks as batches of the table that they came from. Only its label and weight have cells. */
export class EncodedReader {
  private readonly layout: BlockLayout;
  private readonly columns: readonly string[];
  private readonly columnOf: readonly number[];
  private readonly featureAt: Int32Array;

  constructor(private readonly manifest: Manifest) {
    this.layout = new BlockLayout(manifest);
    this.columns = allColumns(manifest.reading);
    const positions = new Map(this.columns.map((name, at) => [name, at]));
    this.columnOf = manifest.features.map(({ name }) => positions.get(name) as number);
    this.featureAt = new Int32Array(this.columns.length);
    for (const [feature, column] of this.columnOf.entries()) this.featureAt[column] = feature;
  }

  /** `firstRow` counts from 1 in the data set. */
  read(bytes: Uint8Array, file: string, firstRow: number, visit: (batch: Batch) => void): void {
    for (let [start, row] = [0, firstRow]; start < bytes.length; ) {
      const block = this.layout.open(bytes.subarray(start));
      if (!block) throw new InputError(`${file} is damaged, or does not belong to its ${MANIFEST}.`);
      visit(this.batchOf(block, file.replace(/\/partitions\/[^/]+$/, ""), row));
      start += block.bytes.length;
      row += block.rows;
    }
  }

  private batchOf(block: EncodedBlock, folder: string, firstRow: number): Batch {
    const { classes, label } = this.manifest;
    const labels: ArrayLike<Value> = classes ? Array.from(block.labels, (at) => classes[at]) : block.labels;
    const faults: Fault[] = [];
    for (let row = 0; row < block.rows; row++)
      if (Number.isNaN(block.labels[row])) faults.push({ row, reason: "it was skipped when the data was encoded" });
    const source = {
      style: STYLE,
      columns: this.columns,
      place: (row: number) => `${folder}, row ${firstRow + row}`,
      column: (at: number) => (this.columns[at] === label ? labels : block.weights),
    };
    const slice = (start: number, end: number, own?: Fault[]): Batch => ({
      ...valueBatch(source, start, end, own),
      codes: this.codesOf(block, start, end),
      slice: (from, to) => slice(start + from, start + to),
    });
    return slice(0, block.rows, faults);
  }

  private codesOf(block: EncodedBlock, start: number, end: number): Codes {
    const { features, rows, codes } = block.entries;
    const usual = (column: number): number | undefined => this.manifest.features[this.featureAt[column]].usual;
    return {
      usual,
      whole: (column) => {
        const feature = this.featureAt[column];
        if (usual(column) === undefined) return block.dense(feature).subarray(start, end);
        const whole = new Uint16Array(block.rows).fill(usual(column) as number);
        for (let at = lowerBound(features, feature); features[at] === feature; at++) whole[rows[at]] = codes[at];
        return whole.subarray(start, end);
      },
      eachEntry: (visit) => {
        for (let at = 0; at < features.length; at++)
          if (rows[at] >= start && rows[at] < end) visit(this.columnOf[features[at]], rows[at] - start, codes[at]);
      },
    };
  }
}
