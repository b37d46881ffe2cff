import { count, InputError, quote } from "../../errors.js";
import type { DateOrder } from "../../table/style.js";
import type { ValueType } from "../../table/values.js";
import type { ColumnProfile, Sighting, Trait } from "./column-profile.js";

/** What earlier runs of Profile found out, which the next one needs in order to count right. */
export interface Recount {
  /** Columns whose numbers are categories too. */
  readonly text: readonly string[];
  /** Columns whose stray cells make their rows bad. */
  readonly typed: readonly (readonly [string, ValueType])[];
  readonly numericLabel?: boolean;
  readonly dateOrder?: DateOrder;
  readonly sampleRows?: number;
  readonly warnings: readonly string[];
}

export const NO_RECOUNT: Recount = { text: [], typed: [], warnings: [] };

const TRAITS: Record<ValueType, Trait[]> = {
  number: ["number", "decimalMark"],
  date: ["date", "dateOrder"],
  boolean: ["boolean"],
};
const NOUNS = { number: ["a number", "numbers"], date: ["a date", "dates"], boolean: ["true or false", "booleans"] };

/** So few that they are mistakes, and no categories. */
export const areStray = (strays: number, others: number): boolean =>
  others > strays && strays <= Math.max(2, others / 9);

/** Numbers and missing cells alone, as nearly all of a wide table's columns are. */
const isPlain = ({ cells }: ColumnProfile): boolean =>
  "number" in cells && Object.keys(cells).length === 1 + Number("missing" in cells);

/** The commonest type of value in a column, how many cells have it, and the traits of those that are neither that nor missing. */
function census(profile: ColumnProfile): { type: ValueType; cells: number; others: Trait[] } {
  const isFlag =
    profile.count("boolean") > 0 &&
    profile.count("number") <= profile.count("boolean") * 9 &&
    profile.smallest >= 0 &&
    profile.largest <= 1;
  const traits = isFlag ? { ...TRAITS, number: [], boolean: ["boolean", "number"] as Trait[] } : TRAITS;
  const types = Object.keys(traits) as ValueType[];
  const type = types.reduce((best, other) =>
    profile.count(...traits[other]) > profile.count(...traits[best]) ? other : best,
  );
  const others: Trait[] = ["word", ...types.filter((other) => other !== type).flatMap((other) => traits[other])];
  return { type, cells: profile.count(...traits[type]), others: others.filter((trait) => profile.count(trait) > 0) };
}

/** The type of a column that needs no recount. One without any value is of categories, which accept whatever it later holds. */
export function typeOf(profile: ColumnProfile): ValueType | "category" {
  if (isPlain(profile)) return "number";
  const { type, cells } = census(profile);
  return profile.count("word") > 0 || cells === 0 ? "category" : type;
}

function unclear(profile: ColumnProfile, trait: Trait): InputError {
  const { place, problem } = profile.first[trait] as Sighting;
  return new InputError(`${place}, column ${quote(profile.name)}: ${problem}`);
}

/**
 * Decides each column's type from all its rows. Returns what Profile has to count again, if anything, and throws
 * for a stray cell (unless bad rows are skipped) or an unclear one.
 */
export function recountFor(profiles: readonly ColumnProfile[], known: Recount, skipping: boolean): Recount | undefined {
  const [text, typed, warnings] = [[...known.text], [...known.typed], [...known.warnings]];
  let { dateOrder } = known;
  for (const profile of profiles) {
    const { name } = profile;
    if (isPlain(profile)) continue;
    const { type, cells, others } = census(profile);
    if (cells === 0) continue;
    if (others.length > 0) {
      const strays = profile.count(...others);
      const { place, text: example } = profile.first[others[0]] as Sighting;
      const mixture = `${count(cells, NOUNS[type][1].slice(0, -1))} and ${count(strays, "word")}`;
      if (type === "boolean" || !areStray(strays, cells)) {
        text.push(name);
        warnings.push(
          `Column ${quote(name)} holds ${mixture}, such as ${quote(example)} (${place}). It is read as categories.`,
        );
      } else if (skipping) typed.push([name, type]);
      else {
        const advice =
          "Correct it, name it in `missing`, set `badRows` to skip, or name the column in `categorical` or `ignore`.";
        throw new InputError(
          `${place}, column ${quote(name)}: ${quote(example)} is not ${NOUNS[type][0]}, in a column of ${mixture}. ${advice}`,
        );
      }
    }
    if (text.includes(name)) continue;
    if (profile.count("decimalMark") > 0) throw unclear(profile, "decimalMark");
    if (profile.count("dateOrder") === 0) continue;
    const shown = (["dayFirst", "monthFirst"] as const).filter((order) =>
      profiles.some((each) => each.count(order) > 0),
    );
    if (shown.length !== 1 || known.dateOrder) throw unclear(profile, "dateOrder");
    [dateOrder] = shown;
  }
  const changed = text.length > known.text.length || typed.length > known.typed.length || dateOrder !== known.dateOrder;
  return changed ? { ...known, text, typed, dateOrder, warnings } : undefined;
}
