import { quote } from "../../errors.js";
import { OBJECTIVES } from "../../learn/objectives.js";
import type { ObjectiveName } from "../../model/format.js";
import type { Batch } from "../../table/batch.js";
import { cellError, readColumn, readValues, rejectCell } from "../../table/read-column.js";
import { toClass } from "../../table/values.js";

// Within these limits a split's score, which squares a product of two sums, stays finite.
const LARGEST_LABEL = 1e60;
const LARGEST_WEIGHT = 1e30;

export function readWeights(batch: Batch, column: number, name: string): Float64Array {
  const weights = readValues(batch, column, name, "number");
  for (let row = 0; row < batch.rows; row++) {
    if (weights[row] >= 0 && weights[row] <= LARGEST_WEIGHT) continue;
    const fault = weights[row] < 0 ? "negative" : `beyond the limit of ${LARGEST_WEIGHT}`;
    rejectCell(
      batch,
      row,
      name,
      Number.isNaN(weights[row]) ? "the weight is missing." : `the weight ${weights[row]} is ${fault}.`,
    );
  }
  return weights;
}

const missingLabel = (text: string): string =>
  `the label is missing${text.trim() === "" ? "" : ` (${quote(text.trim())})`}.`;

/** Labels that have to be numbers, within the objective's range if it has one. */
export function requireLabels(
  batch: Batch,
  column: number,
  name: string,
  objective: ObjectiveName | "auto",
): Float64Array {
  const labels = readLabels(batch, column, name);
  const range = objective === "auto" ? undefined : OBJECTIVES[objective].labels;
  for (let row = 0; range && row < batch.rows; row++) {
    if (labels[row] < range.least || labels[row] > range.most)
      rejectCell(
        batch,
        row,
        name,
        `the label is ${labels[row]}, and the objective ${objective} needs labels ${range.inWords}.`,
      );
  }
  return labels;
}

/** The labels that are numbers. Any other is NaN, and is passed to `onWord` or, without one, rejected. */
export function readLabels(
  batch: Batch,
  column: number,
  name: string,
  onWord?: (row: number, word: string) => void,
): Float64Array {
  const { values, ids, texts, cells } = readColumn(batch, column);
  for (let row = 0; row < batch.rows; row++) {
    const id = ids ? ids[row] : -1;
    if (id >= 0) {
      const cell = cells[id];
      values[row] = cell.kind === "number" ? cell.value : Number.NaN;
      if (cell.kind === "unclear" && cell.option === "decimalMark") throw cellError(batch, row, name, cell.problem);
      if (cell.kind === "missing") rejectCell(batch, row, name, missingLabel(texts[id]));
      else if (cell.kind !== "number" && onWord) onWord(row, texts[id]);
      else if (cell.kind !== "number") rejectCell(batch, row, name, `the label ${quote(texts[id])} is not a number.`);
    }
    if (Math.abs(values[row]) > LARGEST_LABEL)
      rejectCell(batch, row, name, `the label ${values[row]} is beyond the limit of ±${LARGEST_LABEL}.`);
  }
  return values;
}

/** Each row's class, as `encode` numbers it. That runs once for each spelling, and may answer with a problem instead. */
export function readClasses(
  batch: Batch,
  column: number,
  name: string,
  encode: (className: string) => number | string,
): Float64Array {
  const { ids, texts } = batch.words(column);
  const encoded = texts.map((text) => {
    const className = toClass(text, batch.style);
    return className === undefined ? missingLabel(text) : encode(className);
  });
  const classes = new Float64Array(batch.rows);
  for (let row = 0; row < batch.rows; row++) {
    const result = encoded[ids[row]];
    if (typeof result === "number") classes[row] = result;
    else rejectCell(batch, row, name, result);
  }
  return classes;
}
