import type { DecimalMark } from "./style.js";

const LONGEST = 400;
const PLAIN = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
/** No number starts with a letter, unless it is an infinity or has a currency sign. */
const WORD = /^(?!inf)[a-z][\w.-]*$/i;
const INFINITY = /^([+-]?)(?:inf|infinity|∞)$/i;
const CURRENCY = /^([+-]?)(?:[A-Z]{0,2}\p{Sc}) ?([+-]?)|(?<=\d) ?\p{Sc}$/u;

/** Groups of three, or India's twos before a last three. */
function pattern(mark: string, separators: string): RegExp {
  const grouped = `[1-9]\\d{0,2}(?:[${separators}]\\d{3})+|[1-9]\\d?(?:,\\d{2})+,\\d{3}(?!,)`;
  return new RegExp(
    `^([+-]?)(${mark === "," ? grouped.split("|")[0] : grouped}|\\d*)(?:[${mark}](\\d*))?(?:e([+-]?\\d{1,4}))?$`,
    "i",
  );
}

const PATTERNS: Record<DecimalMark, RegExp> = { ".": pattern(".", ", '’"), ",": pattern(",", ". '’") };

/** Takes off what spreadsheets put around a number: a currency, a percent sign, an accountant's brackets. */
function undress(cell: string): { digits: string; percent: boolean } {
  const text = cell.normalize("NFKC").replaceAll("−", "-");
  // (1) is more often a label than a debt.
  const bracketed = /^\((.*[.,\p{Sc}].*)\)$/u.exec(text)?.[1];
  const bare = (bracketed ?? text).replace(CURRENCY, "$1$2");
  const digits = bare.replace(/ ?%$/, "");
  return { digits: bracketed ? `-${digits}` : digits, percent: digits !== bare };
}

/** A trimmed cell as a number, given its decimal mark, or undefined if it is none. */
export function parseNumber(text: string, mark: DecimalMark): number | undefined {
  if (text.length > LONGEST) return undefined;
  if (mark === "." && PLAIN.test(text)) return Number(text) + 0;
  if (WORD.test(text) || !/[\p{Nd}∞]|inf/iu.test(text)) return undefined;
  const { digits, percent } = undress(text);
  const infinite = INFINITY.exec(digits);
  if (infinite) return Number(`${infinite[1]}Infinity`);
  const parts = PATTERNS[mark].exec(digits);
  if (!parts || (!parts[2] && !parts[3])) return undefined;
  const [, sign, whole, fraction = "", exponent = "0"] = parts;
  // Moving the exponent, where dividing would round twice, makes 14.3% the same double as 0.143.
  return Number(`${sign}${whole.replace(/\D/g, "")}.${fraction}e${Number(exponent) - (percent ? 2 : 0)}`) + 0;
}
