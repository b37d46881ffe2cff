import { InputError, quote } from "../../errors.js";
import type { Tally } from "../../evaluate/tally.js";
import { sumValue } from "../../kernels/exact-sum.js";
import type { Kernels } from "../../kernels/kernels.js";
import { firstRecords } from "../../table/delimited-reader.js";
import { parseNumber } from "../../table/numbers.js";
import { delimitedCell } from "../../table/table-writer.js";
import { toText } from "../envelope.js";

const HEADERS = { range: ["feature", "min", "max"], standard: ["feature", "mean", "deviation"] };

export interface Scaling {
  readonly method: keyof typeof HEADERS;
  /** Each with its least and greatest value, or its mean and deviation. */
  readonly columns: readonly (readonly [name: string, number, number])[];
}

/** A column with one value becomes 0, and is only shifted wherever the parameters are applied. */
export function scaler(
  method: Scaling["method"],
  [, origin, other]: Scaling["columns"][number],
): (value: number) => number {
  const unit = (method === "range" ? other - origin : other) || 1;
  return (value) => (value - origin) / unit;
}

/** Beyond this a square, or the sum of two billion, would not be finite. */
export const LARGEST_SCALED = 1e140;

/** Adds values and their squares. A square is exact as two doubles, by Dekker's product. */
export function tallyMoments(tally: Tally, column: number, values: Float64Array): void {
  const squares = new Float64Array(2 * values.length);
  for (let at = 0; at < values.length; at++) {
    const value = values[at];
    const spread = value * (2 ** 27 + 1);
    const high = spread - (spread - value);
    const low = value - high;
    squares[2 * at] = value * value;
    squares[2 * at + 1] = high * high - value * value + 2 * high * low + low * low;
  }
  tally.add(`sum/${column}`, values);
  tally.add(`squares/${column}`, squares);
}

/** The mean and the population's deviation, with no digits lost to a large mean. */
export function momentsOf(tally: Tally, column: number, cells: number): [mean: number, deviation: number] {
  const [sum, squares, count] = [tally.units(`sum/${column}`), tally.units(`squares/${column}`), BigInt(cells)];
  const variance = (count * squares - ((sum * sum) >> 1074n)) / (count * count);
  return [sumValue(String(sum / count)), variance > 0n ? Math.sqrt(sumValue(String(variance))) : 0];
}

export function formatScaling({ method, columns }: Scaling): string {
  const lines = columns.map(([name, ...figures]) => [delimitedCell(name), ...figures]);
  return [HEADERS[method], ...lines].map((cells) => `${cells.join(",")}\n`).join("");
}

export function parseScaling(kernels: Kernels, file: string, text: string): Scaling {
  const delimiter = /^[^\r\n]*?([;\t])/.exec(text)?.[1] ?? ",";
  const bytes = Buffer.from(text.replace(/^\uFEFF/, ""));
  const origin = { file, line: 1, decode: toText };
  const [header, ...records] = firstRecords(
    kernels,
    bytes,
    { delimiter, quoting: true },
    origin,
    text.split(/[\r\n]/).length,
  );
  const named = header?.cells.map((cell) => cell.trim().toLowerCase()).join();
  const method = (["range", "standard"] as const).find((each) => HEADERS[each].join() === named);
  if (!method) throw new InputError(`${file} must start with ${HEADERS.range} or with ${HEADERS.standard}.`);
  if (records.length === 0) throw new InputError(`${file} names no columns.`);
  const seen = new Set<string>();
  const columns = records.map(({ cells: [name, ...cells], line }) => {
    const [first, second] = cells.map((cell) => parseNumber(cell.trim().replace(",", "."), ".") ?? Number.NaN);
    const isSound = cells.length === 2 && Number.isFinite(first + second) && second >= (method === "range" ? first : 0);
    if (!isSound)
      throw new InputError(`${file}, line ${line}: ${quote([name, ...cells].join())} is no valid ${HEADERS[method]}.`);
    if (seen.size === seen.add(name.trim()).size)
      throw new InputError(`${file}, line ${line}: ${quote(name)} is there twice.`);
    return [name.trim(), first, second] as const;
  });
  return { method, columns };
}
