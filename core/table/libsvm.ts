import { quote } from "../errors.js";
import type { LineFormat } from "./lines.js";
import { parseNumber } from "./numbers.js";

export const LIBSVM_LABEL = "label";

/** `label [qid:n] index:value ... [# comment]`. A feature's name is its index as written, and an absent one is zero. */
export const LIBSVM: LineFormat = {
  isRecord: (line) => !/^\s*(#|$)/.test(line),
  parse(line, emit) {
    const tokens = line.split("#", 1)[0].trim().split(/\s+/);
    // A file to be scored may have no labels.
    emit(LIBSVM_LABEL, tokens[0].includes(":") ? null : tokens.shift());
    const seen = new Set<string>();
    for (const token of tokens) {
      const [, index, value] = /^(?:0*(\d{1,10})|qid):(.+)$/.exec(token) ?? [];
      if (value === undefined) return `${quote(token)} is not of the form index:value`;
      if (index === undefined) continue;
      if (seen.size === seen.add(index).size) return `index ${index} is there twice`;
      const number = /^nan$/i.test(value) ? Number.NaN : parseNumber(value, ".");
      if (number === undefined || value.includes(",")) return `the value of ${quote(token)} is not a number`;
      emit(index, number);
    }
    return undefined;
  },
};

/** The first line and most others have its shape, and one has an entry after a space. */
export function looksLikeLibsvm(lines: readonly string[]): boolean {
  const records = lines.filter(LIBSVM.isRecord).map((line) => line.split("#", 1)[0].trim());
  const isShaped = (line: string): boolean =>
    line
      .split(/\s+/)
      .every((token, at) => /^(\d+|qid):[^:,;]+$/.test(token) || (at === 0 && /^[-+.\de]+$/i.test(token)));
  return (
    records.length > 0 &&
    isShaped(records[0]) &&
    records.filter(isShaped).length * 2 > records.length &&
    records.some((line) => /\s\S+:/.test(line))
  );
}
