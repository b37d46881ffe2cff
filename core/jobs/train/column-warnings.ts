import { count, quote } from "../../errors.js";
import type { ProfiledColumn } from "./bin-column.js";

/** Fewer rows than this are often all different by chance. */
const ENOUGH_ROWS = 20;

function looksLikeId(
  { profile: { name, smallest, largest, cells, zeros }, sample }: ProfiledColumn,
  rows: number,
): boolean {
  if (cells.number !== rows || zeros > 1 || !Number.isInteger(smallest)) return false;
  const isDense = largest - smallest < 1.5 * rows;
  if (!isDense && !/(^|[\W_])(id|index|key|row)$/i.test(name) && !/[a-z](Id|ID)$/.test(name)) return false;
  const seen = new Set<number>();
  return sample.every((value) => Number.isInteger(value) && seen.size < seen.add(value).size);
}

/** What is legal in a column, but seldom meant. */
export function columnWarnings(profiled: ProfiledColumn, rows: number, declared: boolean): string[] {
  const { profile, dictionary } = profiled;
  const column = `Column ${quote(profile.name)}`;
  const { distinct = 0, words: counts = [] } = (profile.count("word") > 0 && dictionary?.toJSON()) || {};
  const words = counts.map(([word]) => word);
  const numeric = words.filter((word) => /^[-+]?\d[\d.,]* ?\D{0,8}$/.test(word));
  const total = counts.find(([word, cells]) => cells === 1 && /^(grand |sub)?totals?:?$/i.test(word))?.[0];
  const warnings = [
    rows >= ENOUGH_ROWS &&
      (distinct === rows || looksLikeId(profiled, rows)) &&
      `${column} looks like a row id, since no two rows share a value. If it is one, name it in \`ignore\`.`,
    !declared &&
      words.length > 10 &&
      numeric.length > 0.9 * words.length &&
      `${column} is read as categories, although its cells look like numbers with a unit or another decimal mark, such as ${quote(numeric[0])}.`,
    total !== undefined && `${column} has one cell ${quote(total)}. If that row sums the others, remove it.`,
    distinct > words.length &&
      `${column} has more than ${count(words.length, "category", "categories")} (maxCategories): the rarest ${distinct - words.length} share the bin of missing cells.`,
  ];
  return warnings.filter((warning) => warning !== false);
}
