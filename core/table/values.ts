import { quote } from "../errors.js";
import { parseDate } from "./dates.js";
import { parseNumber } from "./numbers.js";
import type { DateOrder, DecimalMark, ValueStyle } from "./style.js";

/** The types of column that are ordered, and read as doubles. */
export type ValueType = "number" | "date" | "boolean";

/** What a cell is. A value may `show` the only style in which it can be read. */
export type Cell =
  | { readonly kind: ValueType; readonly value: number; readonly shows?: DecimalMark | DateOrder }
  | { readonly kind: "missing" | "word" }
  /** Missing among numbers, but a category among words. */
  | { readonly kind: "placeholder" }
  | { readonly kind: "unclear"; readonly option: "decimalMark" | "dateOrder"; readonly problem: string };

const MISSING = new Set(["?", "na", "n/a", "#n/a", "#na", "<na>", "nan", "-nan", "nat", "null", "(null)", "\\n"]);
const PLACEHOLDERS = new Set(["-", "--", "---", "–", "—", ".", "none", "nil", "missing", "n.a.", "undefined"]);

function isMissing(text: string, { missing }: ValueStyle): boolean {
  if (text === "" || missing) return text === "" || (missing?.includes(text) ?? false);
  // Nat is a name, and none is a fair class.
  return text.length <= 6 && text !== "Nat" && (text === "None" || MISSING.has(text.toLowerCase()));
}

function numberCell(text: string, { decimalMark, pointIsDoubtful }: ValueStyle): Cell | undefined {
  if (decimalMark) {
    const value = parseNumber(text, decimalMark);
    return value === undefined ? undefined : { kind: "number", value };
  }
  const [point, comma] = [parseNumber(text, "."), parseNumber(text, ",")];
  if (point === comma) return point === undefined ? undefined : { kind: "number", value: point };
  if (point === undefined) return { kind: "number", value: comma as number, shows: "," };
  if (comma === undefined || (!pointIsDoubtful && !text.includes(",")))
    return { kind: "number", value: point, shows: comma === undefined ? "." : undefined };
  const problem = `${quote(text)} is ${point} with a decimal point and ${comma} with a decimal comma. Set \`decimalMark\` (--decimal-mark) to say which.`;
  return { kind: "unclear", option: "decimalMark", problem };
}

function dateCell(text: string, { dateOrder }: ValueStyle): Cell | undefined {
  const reading = parseDate(text);
  if (typeof reading !== "object") return reading === undefined ? undefined : { kind: "date", value: reading };
  const orders = (["dayFirst", "monthFirst"] as const).filter((order) => reading[order] !== undefined);
  const order = dateOrder ?? (orders.length === 1 ? orders[0] : undefined);
  const value = order && reading[order];
  if (value !== undefined) return { kind: "date", value, shows: orders.length === 1 ? order : undefined };
  const fault = dateOrder
    ? `is ${orders[0]}, while the other dates are read as ${dateOrder}`
    : "does not tell its day from its month";
  return {
    kind: "unclear",
    option: "dateOrder",
    problem: `${quote(text)} ${fault}. Set \`dateOrder\` (--date-order) to dayFirst or monthFirst.`,
  };
}

export function readCell(cell: string, style: ValueStyle): Cell {
  const text = cell.trim();
  if (isMissing(text, style)) return { kind: "missing" };
  if (/^(true|false)$/i.test(text)) return { kind: "boolean", value: Number(text.length === 4) };
  const found = numberCell(text, style) ?? dateCell(text, style);
  return (
    found ?? {
      kind: !style.missing && text.length < 10 && PLACEHOLDERS.has(text.toLowerCase()) ? "placeholder" : "word",
    }
  );
}

const NOUNS: Record<ValueType, string> = { number: "a number", date: "a date", boolean: "true or false" };

/** A cell of a column whose type is known: its value, NaN if it is missing, or else what is wrong with it. */
export function typedValue(cell: Cell, text: string, type: ValueType): number | string {
  if (cell.kind === "missing" || cell.kind === "placeholder") return Number.NaN;
  if (cell.kind === "unclear") return cell.problem;
  if (!("value" in cell)) return `${quote(text)} is not ${NOUNS[type]}.`;
  const fits =
    cell.kind === type || (type === "boolean" && cell.kind === "number" && (cell.value === 0 || cell.value === 1));
  return fits ? cell.value : `${quote(text)} is not ${NOUNS[type]}.`;
}

/**
 * A cell as a category, or undefined if it is missing. Whole numbers, booleans, accents and line breaks have one
 * spelling, since tools rewrite them. Leading zeros and other decimals stay: they tell codes apart.
 */
export function toCategory(cell: string, style: ValueStyle): string | undefined {
  const text = cell.trim();
  if (isMissing(text, style)) return undefined;
  if (/^(true|false)$/i.test(text)) return text.toLowerCase();
  const decimal = style.decimalMark === "," && /^-?\d+,\d+$/.test(text) ? text.replace(",", ".") : text;
  return /^(-?(?:0|[1-9]\d*))\.0*$/.exec(decimal)?.[1] ?? decimal.normalize("NFC").replace(/\r\n?/g, "\n");
}

/** A label as a class, or undefined if it is missing. Every number has one spelling. */
export function toClass(cell: string, style: ValueStyle): string | undefined {
  const read = readCell(cell, style);
  return read.kind === "number" && Math.abs(read.value) <= Number.MAX_SAFE_INTEGER
    ? String(read.value)
    : toCategory(cell, style);
}
