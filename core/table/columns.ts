import { count, InputError, quote, quoteList } from "../errors.js";
import { suggest } from "../suggest.js";
import { MOST_COLUMNS } from "./dialect.js";

export function checkColumnCount(place: string, columns: number): void {
  if (columns > MOST_COLUMNS)
    throw new InputError(`${place}: there are more than the limit of ${count(MOST_COLUMNS, "column")}.`);
}

/** Returns the names trimmed, with one spelling of accents. Only the empty name may repeat. */
export function checkColumnNames(place: string, names: readonly string[]): string[] {
  checkColumnCount(place, names.length);
  const seen = new Set<string>();
  return names.map((given) => {
    const name = given.trim().normalize("NFC");
    if (name !== "" && seen.size === seen.add(name).size)
      throw new InputError(`${place}: two columns are named ${quote(name)}.`);
    return name;
  });
}

export const looseName = (name: string): string => name.trim().normalize("NFC").toLowerCase().replace(/\s+/g, " ");

/** Finds a file's columns by name: exactly, or else despite case and padding where only one column can be meant. */
export class ColumnIndex {
  /** The positions that have been asked for. */
  readonly used = new Set<number>();
  private readonly exact: Map<string, number>;
  private readonly loose = new Map<string, number[]>();
  private readonly rivals = new Map<string, number>();

  /** `wanted` are all the names that the job needs, so that two of them never settle on one column. */
  constructor(
    private readonly file: string,
    private readonly columns: readonly string[],
    wanted: readonly string[] = [],
  ) {
    this.exact = new Map(columns.flatMap((name, position) => (name === "" ? [] : [[name, position]])));
    const taken = new Set(wanted);
    for (const [name, position] of this.exact) {
      if (!taken.has(name)) this.loose.set(looseName(name), [...(this.loose.get(looseName(name)) ?? []), position]);
    }
    for (const name of taken)
      if (!this.exact.has(name)) this.rivals.set(looseName(name), (this.rivals.get(looseName(name)) ?? 0) + 1);
  }

  find(name: string): number | undefined {
    const near = this.loose.get(looseName(name)) ?? [];
    const position =
      this.exact.get(name) ?? (near.length === 1 && (this.rivals.get(looseName(name)) ?? 0) <= 1 ? near[0] : undefined);
    if (position !== undefined) this.used.add(position);
    return position;
  }

  /** For a column that is only copied, and may therefore be one that is wanted too. */
  requireAny(name: string, role: string): number {
    const position = new ColumnIndex(this.file, this.columns).require(name, role);
    this.used.add(position);
    return position;
  }

  /** `role` says why the column is needed, as in "the label". */
  require(name: string, role: string): number {
    const position = this.find(name);
    if (position !== undefined) return position;
    const known = [...this.exact.keys()];
    const numbered = this.columns.every((each, at) => each === String(at));
    const hint = numbered
      ? ` No header was found, so its columns are 0 to ${known.length - 1}. If it has one, set \`header\` to true.`
      : suggest(name, known) || ` Its columns are ${quoteList(known)}.`;
    throw new InputError(`${this.file} has no column ${quote(name)} (${role}).${hint}`);
  }
}
