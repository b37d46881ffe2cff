import { InputError, quote } from "../errors.js";
import { PLAIN_STYLE, type ValueStyle } from "../table/style.js";
import { readCell, toCategory, typedValue, type ValueType } from "../table/values.js";
import type { Block } from "./block.js";
import type { ModelFile } from "./format.js";
import { likeliest, predictionsOf, probabilityLink } from "./link.js";
import { Predictor } from "./predictor.js";

/** Cells by column name. `null`, `undefined` and NaN are missing; other columns are ignored. */
export type Row = Readonly<Record<string, string | number | bigint | boolean | Date | null | undefined>>;

export interface Score {
  /** The predicted number, or the likeliest class. */
  readonly prediction: number | string;
  /** By class, from a classifier. */
  readonly probabilities?: Readonly<Record<string, number>>;
}

/** A cell as a file would have it. */
export function toCellText(cell: Row[string]): string {
  if (Number.isNaN(cell instanceof Date ? cell.getTime() : cell)) return "";
  return cell instanceof Date ? cell.toISOString() : String(cell ?? "");
}

/** Scores rows that are objects, in two steps, between which a large forest's parts are added. */
export class RowScorer {
  private readonly style: ValueStyle;
  private readonly predictor: Predictor;
  private readonly dictionaries: readonly (Map<string | undefined, number> | undefined)[];

  constructor(private readonly model: ModelFile) {
    this.style = { ...PLAIN_STYLE, missing: model.missing };
    this.predictor = new Predictor(model);
    this.dictionaries = model.features.map((feature) =>
      feature.type === "category" ? new Map(feature.categories.map((name, index) => [name, index])) : undefined,
    );
  }

  start(rows: readonly Row[]): Block {
    const features = this.model.features.length;
    const values = new Float64Array(features * rows.length);
    for (let feature = 0; feature < features; feature++)
      for (const [at, row] of rows.entries()) values[feature * rows.length + at] = this.read(row, at, feature);
    const cells = { rows: rows.length, features, values };
    return { ...cells, margins: this.predictor.margins(cells) };
  }

  finish({ rows, margins }: Block): Score[] {
    const { classes, baseMargins } = this.model;
    if (!classes) return Array.from(predictionsOf(this.model, margins), (prediction) => ({ prediction }));
    const probabilitiesOf = probabilityLink(this.model);
    return Array.from({ length: rows }, (_, row) => {
      const probabilities = probabilitiesOf(margins.subarray(row * baseMargins.length, (row + 1) * baseMargins.length));
      return {
        prediction: classes[likeliest(probabilities)],
        probabilities: Object.fromEntries(classes.map((name, at) => [name, probabilities[at]])),
      };
    });
  }

  private read(row: Row, position: number, feature: number): number {
    const { name, type } = this.model.features[feature];
    if (typeof row !== "object" || row === null || !Object.hasOwn(row, name)) {
      throw new InputError(`Row ${position} has no column ${quote(name)}. Use null for a missing value.`);
    }
    const cell = row[name];
    if (typeof cell === "number" && type === "number" && !this.style.missing) return cell;
    const text = toCellText(cell);
    const dictionary = this.dictionaries[feature];
    if (dictionary) return dictionary.get(toCategory(text, this.style)) ?? Number.NaN;
    const value = typedValue(readCell(text, this.style), text, type as ValueType);
    if (typeof value === "number") return value;
    throw new InputError(`Row ${position}, column ${quote(name)}: ${value}`);
  }
}
