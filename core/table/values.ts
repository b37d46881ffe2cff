const MISSING = new Set(["", "?", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "null", "\\n"]);
const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const INFINITY = /^[+-]?inf(inity)?$/i;

function isMissing(text: string): boolean {
  return text.length <= 4 && (text === "None" || MISSING.has(text.toLowerCase()));
}

/** A cell as a number: NaN if it is missing, and undefined if it is a word. */
export function toNumber(cell: string): number | undefined {
  const text = cell.trim();
  if (DECIMAL.test(text)) return Number(text) + 0;
  if (isMissing(text)) return Number.NaN;
  if (INFINITY.test(text)) return text.startsWith("-") ? Number.NEGATIVE_INFINITY : Number.POSITIVE_INFINITY;
  return undefined;
}

/**
 * A cell as a category, or undefined if it is missing. Whole numbers and booleans have one spelling, since
 * tools rewrite 1 as 1.0 and true as TRUE. Leading zeros and other decimals stay: they tell codes apart.
 */
export function toCategory(cell: string): string | undefined {
  const text = cell.trim();
  if (isMissing(text)) return undefined;
  if (/^(true|false)$/i.test(text)) return text.toLowerCase();
  return /^(-?(?:0|[1-9]\d*))\.0*$/.exec(text)?.[1] ?? text;
}

/** A label as a class, or undefined if it is missing. Every number has one spelling. */
export function toClass(cell: string): string | undefined {
  const value = toNumber(cell);
  return value !== undefined && Math.abs(value) <= Number.MAX_SAFE_INTEGER ? String(value) : toCategory(cell);
}
