import type { FeatureCells } from "../../model/block.js";
import type { ModelFile } from "../../model/format.js";
import type { Batch, Entries } from "../../table/batch.js";
import { entryRoutes } from "../../table/entry-routes.js";
import { categoryReader, readValues } from "../../table/read-column.js";

/** A batch's entries by feature, and after each row's own, its cells of the features that were read by column. */
function listCells(
  { starts, columns, values }: Entries,
  featureAt: Int32Array,
  byColumn: readonly number[],
  whole: Float64Array,
): Omit<FeatureCells & { starts: Uint32Array }, "features"> {
  const rows = starts.length - 1;
  const size = starts[rows] - starts[0] + whole.length;
  const listed = {
    rows,
    starts: new Uint32Array(rows + 1),
    owners: new Int32Array(size),
    values: new Float64Array(size),
  };
  for (let row = 0, end = 0; row < rows; row++) {
    for (let at = starts[row]; at < starts[row + 1]; at++) {
      if (featureAt[columns[at]] < 0) continue;
      listed.owners[end] = featureAt[columns[at]];
      listed.values[end++] = values[at];
    }
    for (const [at, feature] of byColumn.entries()) {
      listed.owners[end] = feature;
      listed.values[end++] = whole[at * rows + row];
    }
    listed.starts[row + 1] = end;
  }
  return listed;
}

/** Reads batches by the model's schema. */
export class BatchReader {
  private readonly categoryReaders = new Map<number, ReturnType<typeof categoryReader>>();

  constructor(private readonly model: ModelFile) {
    for (const [at, feature] of model.features.entries())
      if (feature.type === "category") this.categoryReaders.set(at, categoryReader(feature.categories, 0, Number.NaN));
  }

  /** Returns what reads a file's batches, and adds to `unseen` by feature. `positions` are the features' columns there. */
  open(positions: readonly number[]): (batch: Batch, unseen?: Record<number, number>) => FeatureCells {
    const { features } = this.model;
    const routes = entryRoutes(positions, (feature) => features[feature].type === "number");
    return (batch, unseen = {}) => {
      const { rows, entries } = batch;
      const { featureAt, byColumn } = routes(batch);
      const values = new Float64Array(rows * byColumn.length);
      const columns = byColumn.map((_, at) => values.subarray(at * rows, (at + 1) * rows));
      for (const [at, feature] of byColumn.entries()) {
        const [{ name, type }, out] = [features[feature], columns[at]];
        if (type !== "category") out.set(readValues(batch, positions[feature], name, type));
        else
          unseen[feature] =
            (unseen[feature] ?? 0) + (this.categoryReaders.get(feature)?.(batch, positions[feature], out) ?? 0);
      }
      return {
        features: features.length,
        ...(entries ? listCells(entries, featureAt, byColumn, values) : { rows, columns }),
      };
    };
  }
}
