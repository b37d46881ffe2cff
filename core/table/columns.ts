import { count, InputError, quote, quoteList } from "../errors.js";
import { suggest } from "../suggest.js";
import { MOST_COLUMNS, MOST_SPARSE_COLUMNS } from "./dialect.js";

export function checkColumnCount(place: string, columns: number, format?: string): void {
  const most = format === "libsvm" ? MOST_SPARSE_COLUMNS : MOST_COLUMNS;
  if (columns > most) throw new InputError(`${place}: there are more than the limit of ${count(most, "column")}.`);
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

const positionsByList = new WeakMap<readonly string[], Map<string, number>>();

function positionsIn(columns: readonly string[]): Map<string, number> {
  let positions = positionsByList.get(columns);
  if (positions) return positions;
  positions = new Map();
  for (const [position, name] of columns.entries()) if (name !== "") positions.set(name, position);
  positionsByList.set(columns, positions);
  return positions;
}

/** Finds a file's columns by name: exactly, or else despite case and padding where only one column can be meant. */
export class ColumnIndex {
  /** 1 for the positions that have been asked for. */
  readonly used: Uint8Array;
  private readonly exact: Map<string, number>;
  /** By loose name: the columns that nobody wants by their own, and how many wanted names have no column. */
  private loose: { readonly columns: Map<string, number[]>; readonly rivals: Map<string, number> } | undefined;

  /** `wanted` are all the names that the job needs, so that two of them never settle on one column. */
  constructor(
    private readonly file: string,
    private readonly columns: readonly string[],
    private readonly wanted: readonly string[] = [],
  ) {
    this.exact = positionsIn(columns);
    this.used = new Uint8Array(columns.length);
  }

  find(name: string): number | undefined {
    const position = this.exact.get(name) ?? this.findLoosely(looseName(name));
    if (position !== undefined) this.used[position] = 1;
    return position;
  }

  private findLoosely(key: string): number | undefined {
    if (!this.loose) {
      const [taken, columns, rivals] = [new Set(this.wanted), new Map<string, number[]>(), new Map<string, number>()];
      for (const [name, position] of this.exact)
        if (!taken.has(name)) columns.set(looseName(name), [...(columns.get(looseName(name)) ?? []), position]);
      for (const name of taken)
        if (!this.exact.has(name)) rivals.set(looseName(name), (rivals.get(looseName(name)) ?? 0) + 1);
      this.loose = { columns, rivals };
    }
    const near = this.loose.columns.get(key) ?? [];
    return near.length === 1 && (this.loose.rivals.get(key) ?? 0) <= 1 ? near[0] : undefined;
  }

  /** For a column that is only copied, and may therefore be one that is wanted too. */
  requireAny(name: string, role: string): number {
    const position = new ColumnIndex(this.file, this.columns).require(name, role);
    this.used[position] = 1;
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
    const isUnsplit = known.length === 1 && known[0].includes(name);
    const remedy = isUnsplit ? " It was read as one column. If it has more, set `delimiter`." : "";
    throw new InputError(`${this.file} has no column ${quote(name)} (${role}).${hint}${remedy}`);
  }
}
