import { InputError, quote, quoteList } from "../errors.js";
import { suggest } from "../suggest.js";

/** Finds a file's columns by name. */
export class ColumnIndex {
  private readonly positions: Map<string, number>;

  constructor(
    private readonly file: string,
    private readonly columns: readonly string[],
  ) {
    this.positions = new Map(columns.map((name, position) => [name, position]));
  }

  find(name: string): number | undefined {
    return this.positions.get(name);
  }

  /** `role` says why the column is needed, as in "the label". */
  require(name: string, role: string): number {
    const position = this.find(name);
    if (position !== undefined) return position;
    const hint = suggest(name, this.columns) || ` Its columns are ${quoteList(this.columns)}.`;
    throw new InputError(`${this.file} has no column ${quote(name)} (${role}).${hint}`);
  }
}
