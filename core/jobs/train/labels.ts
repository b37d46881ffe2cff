import { quote } from "../../errors.js";
import type { Batch } from "../../table/batch.js";
import { cellError, readNumbers, requireNumbers } from "../../table/read-column.js";
import { toClass } from "../../table/values.js";

// Within these limits a split's score, which squares a product of two sums, stays finite.
const LARGEST_LABEL = 1e60;
const LARGEST_WEIGHT = 1e30;

export function readWeights(batch: Batch, column: number, name: string): Float64Array {
  const weights = requireNumbers(batch, column, name);
  for (let row = 0; row < batch.rows; row++) {
    if (weights[row] >= 0 && weights[row] <= LARGEST_WEIGHT) continue;
    if (Number.isNaN(weights[row])) throw cellError(batch, row, name, "the weight is missing.");
    const fault = weights[row] < 0 ? "negative" : `beyond the limit of ${LARGEST_WEIGHT}`;
    throw cellError(batch, row, name, `the weight ${weights[row]} is ${fault}.`);
  }
  return weights;
}

/** The labels that are numbers. Each word is NaN, and is passed to `onWord`. */
export function readLabels(
  batch: Batch,
  column: number,
  name: string,
  onWord: (row: number, word: string) => void,
): Float64Array {
  const isWord = new Uint8Array(batch.rows);
  const labels = readNumbers(batch, column, (row, word) => {
    isWord[row] = 1;
    onWord(row, word);
  });
  for (let row = 0; row < batch.rows; row++) {
    if (isWord[row] || Math.abs(labels[row]) <= LARGEST_LABEL) continue;
    if (Number.isNaN(labels[row])) throw missingLabel(batch, row, column, name);
    throw cellError(batch, row, name, `the label ${labels[row]} is beyond the limit of ±${LARGEST_LABEL}.`);
  }
  return labels;
}

function missingLabel(batch: Batch, row: number, column: number, name: string): Error {
  const text = batch.text(column, row).trim();
  return cellError(batch, row, name, `the label is missing${text === "" ? "" : ` (${quote(text)})`}.`);
}

/** Writes `encode` of each row's class to `out`. It runs once for each spelling, on the first row that has it. */
export function readClasses(
  batch: Batch,
  column: number,
  name: string,
  out: Float64Array,
  encode: (name: string, row: number) => number,
): void {
  const { ids, texts } = batch.words(column);
  const encoded: number[] = [];
  for (let row = 0; row < batch.rows; row++) {
    if (ids[row] === encoded.length) {
      const className = toClass(texts[ids[row]]);
      if (className === undefined) throw missingLabel(batch, row, column, name);
      encoded.push(encode(className, row));
    }
    out[row] = encoded[ids[row]];
  }
}
