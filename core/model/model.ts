import { InputError, quote } from "../errors.js";
import { PLAIN_STYLE, type ValueStyle } from "../table/style.js";
import { readCell, toCategory, typedValue, type ValueType } from "../table/values.js";
import { checkModel } from "./check.js";
import { describeModel, type ModelDescription } from "./describe.js";
import type { Feature, ModelFile } from "./format.js";
import { likeliest, predictionsOf, probabilitiesOf } from "./link.js";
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

/** A trained model that scores rows in this process. */
export class Model {
  readonly task: ModelFile["task"];
  readonly label: string;
  readonly classes: readonly string[] | undefined;
  readonly features: readonly Feature[];
  private readonly file: ModelFile;
  private readonly outputs: number;
  private readonly style: ValueStyle;
  private readonly predictor: Predictor;
  private readonly dictionaries: readonly (Map<string | undefined, number> | undefined)[];

  /** Takes the text of `model.json`, or its parsed contents. `source` names it in error messages. */
  constructor(json: unknown, source = "The model") {
    const file = checkModel(json, source);
    this.file = file;
    this.task = file.task;
    this.label = file.label;
    this.classes = file.classes;
    this.features = file.features;
    this.style = { ...PLAIN_STYLE, missing: file.missing };
    this.outputs = file.baseMargins.length;
    this.predictor = new Predictor(file);
    this.dictionaries = file.features.map((feature) =>
      feature.type === "category" ? new Map(feature.categories.map((name, index) => [name, index])) : undefined,
    );
  }

  /** Its schema, the features' importance, and the sizes of its trees. */
  describe(): ModelDescription {
    return describeModel(this.file);
  }

  /** Every row must have a key for every feature, so that a misspelt name is not taken for a missing value. */
  score(rows: readonly Row[]): Score[] {
    const columns = this.features.map((_, feature) =>
      Float64Array.from(rows, (row, at) => this.read(row, at, feature)),
    );
    const margins = this.predictor.margins(columns, rows.length);
    const { classes, outputs } = this;
    if (!classes) return Array.from(predictionsOf(this.file.objective, margins), (prediction) => ({ prediction }));
    return rows.map((_, row) => {
      const probabilities = probabilitiesOf(margins.subarray(row * outputs, (row + 1) * outputs));
      return {
        prediction: classes[likeliest(probabilities)],
        probabilities: Object.fromEntries(classes.map((name, at) => [name, probabilities[at]])),
      };
    });
  }

  private read(row: Row, position: number, feature: number): number {
    const { name, type } = this.features[feature];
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
