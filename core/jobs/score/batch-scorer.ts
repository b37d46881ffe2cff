import type { ModelFile } from "../../model/format.js";
import { likeliest, predictionsOf, probabilityLink } from "../../model/link.js";
import type { Block } from "../../model/parts.js";
import { Predictor } from "../../model/predictor.js";
import type { Batch } from "../../table/batch.js";
import type { Cells } from "../../table/output-table.js";
import { categoryReader, readValues } from "../../table/read-column.js";

/** Reads batches by the model's schema, and scores them. */
export class BatchScorer {
  private readonly predictor: Predictor;
  /** Each writes a feature's column, and returns how many of its cells had an unseen category. */
  private readonly readers: readonly ((batch: Batch, column: number, out: Float64Array) => number)[];

  constructor(private readonly model: ModelFile) {
    this.predictor = new Predictor(model);
    this.readers = model.features.map((feature) => {
      if (feature.type === "category") return categoryReader(feature.categories, 0, Number.NaN);
      return (batch, column, out) => {
        out.set(readValues(batch, column, feature.name, feature.type));
        return 0;
      };
    });
  }

  /** `positions` are the features' columns in the batch. Unseen categories are added to `unseen`, by feature. */
  read(batch: Batch, positions: readonly number[], unseen: number[] = []): Float64Array[] {
    const all = new Float64Array(batch.rows * positions.length);
    return positions.map((column, feature) => {
      const values = all.subarray(feature * batch.rows, (feature + 1) * batch.rows);
      unseen[feature] = (unseen[feature] ?? 0) + this.readers[feature](batch, column, values);
      return values;
    });
  }

  /** Of the trees in `model.json` itself. */
  margins(columns: readonly Float64Array[], rows: number): Float64Array {
    return this.predictor.margins(columns, rows);
  }

  /** The prediction, and for a classifier each class's probability. */
  score({ rows, margins }: Block): Cells {
    const { classes, baseMargins } = this.model;
    if (!classes) return [predictionsOf(this.model, margins)];
    const probabilitiesOf = probabilityLink(this.model);
    const probabilities = classes.map(() => new Float64Array(rows));
    const predictions = Array.from({ length: rows }, (_, row) => {
      const shares = probabilitiesOf(margins.subarray(row * baseMargins.length, (row + 1) * baseMargins.length));
      for (let at = 0; at < shares.length; at++) probabilities[at][row] = shares[at];
      return classes[likeliest(shares)];
    });
    return [predictions, ...probabilities];
  }
}
