import { MOST_CATEGORIES } from "../../bins/dictionary.js";
import { count, quote } from "../../errors.js";
import type { ColumnProfile } from "./column-profile.js";

/** Fewer rows than this are often all different by chance. */
const ENOUGH_ROWS = 20;

function looksLikeId(
  { name, smallest, largest, cells }: ColumnProfile,
  samples: readonly Float64Array[],
  rows: number,
): boolean {
  if (cells.number !== rows || !Number.isInteger(smallest)) return false;
  const isDense = largest - smallest < 1.5 * rows;
  if (!isDense && !/(^|[\W_])(id|index|key|row)$/i.test(name) && !/[a-z](Id|ID)$/.test(name)) return false;
  const seen = new Set<number>();
  return samples.every((sample) =>
    sample.every((value) => Number.isInteger(value) && seen.size < seen.add(value).size),
  );
}

/** What is legal in a column, but seldom meant. */
export function columnWarnings(
  profile: ColumnProfile,
  samples: readonly Float64Array[],
  rows: number,
  declared: boolean,
): string[] {
  const column = `Column ${quote(profile.name)}`;
  const words = profile.count("word") > 0 ? [...profile.words.keys()] : [];
  const numeric = words.filter((word) => /^[-+]?\d[\d.,]* ?\D{0,8}$/.test(word));
  const total = words.find((word) => /^(grand |sub)?totals?:?$/i.test(word) && profile.words.get(word) === 1);
  const warnings = [
    rows >= ENOUGH_ROWS &&
      (words.length === rows || looksLikeId(profile, samples, rows)) &&
      `${column} looks like a row id, since no two rows share a value. If it is one, name it in \`ignore\`.`,
    !declared &&
      words.length > 10 &&
      numeric.length > 0.9 * words.length &&
      `${column} is read as categories, although its cells look like numbers with a unit or another decimal mark, such as ${quote(numeric[0])}.`,
    total !== undefined && `${column} has one cell ${quote(total)}. If that row sums the others, remove it.`,
    words.length > MOST_CATEGORIES &&
      `${column} has more than ${count(MOST_CATEGORIES, "category", "categories")}: the rarest ${words.length - MOST_CATEGORIES} are read as missing.`,
  ];
  return warnings.filter((warning) => warning !== false);
}
