import type { Batch } from "../../table/batch.js";
import type { ColumnIndex } from "../../table/columns.js";
import type { CopyForm } from "../../table/copy-form.js";
import type { Dialect } from "../../table/dialect.js";
import { readValues } from "../../table/read-column.js";
import { readClasses, readLabels } from "../train/labels.js";
import type { CopyPlan } from "./plan.js";

/** Where one file has the copy's columns. */
export class FileColumns {
  /** -1 for a column without a name that this file lacks. */
  readonly positions: readonly number[];
  readonly label: number;

  constructor(
    private readonly plan: CopyPlan,
    private readonly form: CopyForm,
    private readonly labelName: string | undefined,
    index: ColumnIndex,
    dialect: Dialect,
  ) {
    const unnamed = (at: number): number => (dialect.format === "delimited" && dialect.columns[at] === "" ? at : -1);
    this.positions = form.columns.map(({ name }, at) => (name === "" ? unnamed(at) : index.require(name, "a column")));
    this.label = labelName === undefined ? -1 : index.require(labelName, "the label");
  }

  numericLabels(batch: Batch): Float64Array {
    return readLabels(batch, this.label, this.labelName as string).slice();
  }

  /** Each row's class, as `encode` numbers it. */
  classes(batch: Batch, encode: (name: string) => number): Float64Array {
    return readClasses(batch, this.label, this.labelName as string, encode);
  }

  /** Of a column of the copy, with NaN for missing. */
  numbers(batch: Batch, column: number): Float64Array {
    return readValues(batch, this.positions[column], this.form.columns[column].name, "number").slice();
  }

  /** Reads the cells that can make a row bad. `scaled` are columns of the copy. */
  screen(batch: Batch, scaled: readonly number[]): void {
    const { command } = this.plan.job;
    if (command === "scale") for (const column of scaled) this.numbers(batch, column);
    else if (command === "binarize" || command === "weight") this.numericLabels(batch);
    else if (this.label >= 0) this.classes(batch, () => 0);
  }
}
