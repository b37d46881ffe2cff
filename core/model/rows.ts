import { InputError, quote } from "../errors.js";
import { type Cell, type Columns, isCell, type Row, toCellText } from "../table/cells.js";
import { PLAIN_STYLE, type ValueStyle } from "../table/style.js";
import { readCell, toCategory, typedValue, type ValueType } from "../table/values.js";
import type { FeatureCells } from "./block.js";
import type { ModelFile } from "./format.js";
import type { ScoreColumns } from "./scorer.js";

/** An output is a class, or the only one of a regression or of a booster of two classes. */
export interface Score {
  /** The predicted number or class. */
  readonly prediction: number | string;
  /** By class, from a classifier. */
  readonly probabilities?: Readonly<Record<string, number>>;
  /** By output. */
  readonly margins?: readonly number[];
  /** By tree. */
  readonly leaves?: readonly number[];
  /** By output: the expected margin, and what each feature adds to it. */
  readonly baselines?: readonly number[];
  readonly contributions?: readonly Readonly<Record<string, number>>[];
}

export function scoresByRow({ classes = [], features }: ModelFile, columns: ScoreColumns): Score[] {
  const { predictions, probabilities, margins, leaves, baselines, contributions } = columns;
  const featureNames = contributions ? features.map(({ name }) => name) : [];
  return Array.from({ length: predictions.length }, (_, row) => {
    const listed = (own: readonly Float64Array[]): number[] => own.map((column) => column[row]);
    const named = (names: readonly string[], own: readonly Float64Array[]): Record<string, number> =>
      Object.fromEntries(names.map((name, at) => [name, own[at][row]]));
    return {
      prediction: predictions[row],
      ...(probabilities && { probabilities: named(classes, probabilities) }),
      ...(margins && { margins: listed(margins) }),
      ...(leaves && { leaves: listed(leaves) }),
      ...(baselines && { baselines: listed(baselines) }),
      ...(contributions && { contributions: contributions.map((own) => named(featureNames, own)) }),
    };
  });
}

/** Reads values in memory by the model's schema. */
export class CellReader {
  private readonly style: ValueStyle;
  private readonly dictionaries: readonly (Map<string | undefined, number> | undefined)[];

  constructor(private readonly model: ModelFile) {
    this.style = { ...PLAIN_STYLE, missing: model.missing };
    this.dictionaries = model.features.map((feature) =>
      feature.type === "category" ? new Map(feature.categories.map((name, index) => [name, index])) : undefined,
    );
  }

  fromRows(rows: readonly Row[]): FeatureCells {
    const { features } = this.model;
    const columns = features.map(({ name }, feature) =>
      Float64Array.from(rows, (row, at) => {
        if (typeof row === "object" && row !== null && Object.hasOwn(row, name))
          return this.read(row[name], at, feature);
        throw new InputError(`Row ${at} has no column ${quote(name)}. Use null for a missing value.`);
      }),
    );
    return { rows: rows.length, features: features.length, columns };
  }

  /** A `Float32Array` or `Float64Array` of numbers is used as it is. */
  fromColumns(given: Columns): FeatureCells {
    const { features } = this.model;
    const rows = (features.length > 0 ? given[features[0].name] : Object.values(given)[0])?.length ?? 0;
    const columns = features.map(({ name, type }, feature) => {
      const column = Object.hasOwn(given, name) ? given[name] : undefined;
      if (typeof column !== "object" || typeof column?.length !== "number")
        throw new InputError(`There is no column ${quote(name)}, which is a feature of the model.`);
      if (column.length !== rows)
        throw new InputError(
          `Column ${quote(name)} has ${column.length} cells, and ${quote(features[0].name)} ${rows}.`,
        );
      const isFloat = column instanceof Float64Array || column instanceof Float32Array;
      if (isFloat && type === "number" && !this.style.missing) return column;
      const values = new Float64Array(rows);
      for (let row = 0; row < rows; row++) values[row] = this.read(column[row], row, feature);
      return values;
    });
    return { rows, features: features.length, columns };
  }

  private read(cell: Cell, row: number, feature: number): number {
    const { name, type } = this.model.features[feature];
    if (typeof cell === "number" && type === "number" && !this.style.missing) return cell;
    if (!isCell(cell)) throw new InputError(`Row ${row}, column ${quote(name)}: it holds a list or an object.`);
    const text = toCellText(cell);
    const dictionary = this.dictionaries[feature];
    if (dictionary) return dictionary.get(toCategory(text, this.style)) ?? Number.NaN;
    const value = typedValue(readCell(text, this.style), text, type as ValueType);
    if (typeof value === "number") return value;
    throw new InputError(`Row ${row}, column ${quote(name)}: ${value}`);
  }
}
