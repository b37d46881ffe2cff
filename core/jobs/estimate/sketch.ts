import { valueBinsFor } from "../../bins/features.js";
import { InputError } from "../../errors.js";
import { ColumnIndex } from "../../table/columns.js";
import { decompress, isCompressed } from "../../table/compression.js";
import { readDelimited } from "../../table/delimited-reader.js";
import { findDialect } from "../../table/dialect.js";
import { toNumber } from "../../table/values.js";
import { MIB } from "../capacity.js";
import { readAhead } from "../read-ahead.js";
import { type InputFile, ranges, readSource } from "../scan/inputs.js";
import type { TrainPlan } from "../train/plan.js";
import { featuresAmong } from "../train/roles.js";
import type { Workplace } from "../workplace.js";

/** A table's size and kind, as far as its first megabyte tells. */
export interface Sketch {
  /** Bytes of text for each stored byte. */
  readonly expansion: number;
  readonly bytesPerRow: number;
  readonly columns: number;
  readonly features: number;
  /** Of all features together. */
  readonly bins: number;
  /** Trees in a round. */
  readonly outputs: number;
}

async function readHead(place: Workplace, file: InputFile): Promise<{ text: Uint8Array; expansion: number }> {
  const head = await readSource(place.store, file, 0, MIB);
  if (!isCompressed(head)) return { text: head, expansion: 1 };
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  try {
    const packed = readAhead(ranges(0, head.length, 65536), 1, async (range) => head.subarray(...range));
    for await (const chunk of decompress(file.address, packed)) {
      if (bytes < MIB) chunks.push(chunk);
      bytes += chunk.length;
    }
  } catch (error) {
    // The head of a longer file ends in mid-stream.
    if (head.length === file.size || !(error instanceof InputError)) throw error;
  }
  return { text: Buffer.concat(chunks), expansion: Math.max(1, bytes / head.length) };
}

export async function sketchTable(place: Workplace, { files, columns: roles, learning }: TrainPlan): Promise<Sketch> {
  const file = files.reduce((largest, each) => (each.set === "data" && each.size > largest.size ? each : largest));
  const { text, expansion } = await readHead(place, file);
  const opening = findDialect(place.kernels, file.address, text);
  if (!opening) throw new InputError(`${file.address} has no rows.`);
  const { delimiter, columns } = opening.dialect;
  const index = new ColumnIndex(file.address, columns);
  const label = index.require(roles.label, "the label");
  const distinct = columns.map(() => new Set<string>());
  let rows = 0;
  const syntax = { delimiter, columns: columns.length, keepsEmptyRows: false };
  readDelimited(
    place.kernels,
    text.subarray(opening.start),
    syntax,
    { file: file.address, line: opening.line },
    (batch) => {
      rows += batch.rows;
      for (const [column, seen] of distinct.entries())
        for (const cell of batch.words(column).texts) if (cell) seen.add(cell);
    },
  );

  const isText = (column: number): boolean =>
    [...distinct[column]].filter((cell) => toNumber(cell) === undefined).length * 2 > distinct[column].size;
  const features = featuresAmong(columns, roles).map((name) => index.require(name, "a feature"));
  const binsOf = (column: number): number =>
    1 +
    Math.min(
      distinct[column].size,
      isText(column) || roles.categorical.includes(columns[column]) ? 65535 : valueBinsFor(learning.maxBins),
    );
  const classifies = learning.task === "classification" || (learning.task === "auto" && isText(label));
  return {
    expansion,
    bytesPerRow: (text.length - opening.start) / Math.max(1, rows) || 1,
    columns: columns.length,
    features: features.length,
    bins: features.reduce((sum, column) => sum + binsOf(column), 0),
    outputs: classifies && distinct[label].size > 2 ? distinct[label].size : 1,
  };
}
