import { InputError } from "../errors.js";
import { checkColumnNames } from "./columns.js";

export interface HeaderFile {
  /** The first is the label. */
  readonly names: readonly string[];
  readonly categorical: readonly string[];
  readonly ignore: readonly string[];
}

/** boosted_trees' header file: a name on each line, with `$` after a categorical column and `#` after an ignored one. */
export function parseHeaderFile(file: string, text: string): HeaderFile {
  const lines = text
    .split(/\r\n|\r|\n/)
    .map((line) => line.trim())
    .filter((line) => line !== "");
  if (lines.length === 0) throw new InputError(`The header file ${file} names no columns.`);
  const marks = lines.map((line) => /[$#]{0,2}$/.exec(line)?.[0] ?? "");
  const names = checkColumnNames(
    file,
    lines.map((line, at) => line.slice(0, line.length - marks[at].length)),
  );
  const marked = (mark: string): string[] =>
    names.filter((name, at) => at > 0 && name !== "" && marks[at].includes(mark));
  return { names, categorical: marked("$"), ignore: marked("#") };
}
