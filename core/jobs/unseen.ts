import { count, quote } from "../errors.js";

/** One warning for each feature that met categories which training never saw. */
export function unseenWarnings(
  features: readonly { name: string }[],
  cells: readonly number[],
  noun: string,
): string[] {
  return features.flatMap(({ name }, feature) =>
    cells[feature] > 0
      ? [`Column ${quote(name)}: ${count(cells[feature], noun)} with a category not seen in training, read as missing.`]
      : [],
  );
}
