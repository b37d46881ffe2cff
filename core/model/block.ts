/** Some rows to score: numbers or positions in a feature's categories, and NaN for missing. */
export type FeatureCells = { readonly rows: number; readonly features: number } & (
  | { /** Feature by feature. */ readonly values: Float64Array; readonly starts?: undefined }
  | {
      /** Row by row, without zeros. */ readonly values: Float64Array;
      readonly starts: Uint32Array;
      readonly owners: Int32Array;
    }
);

/** With their margins so far, row by row. */
export type Block = FeatureCells & { readonly margins: Float64Array };

let wholeRow = new Float64Array(0);

/** Shows `walk` all rows as dense stretches, in which a cell is at `feature * rows + row`. A sparse row is one by itself. */
export function eachStretch(
  cells: FeatureCells,
  walk: (values: Float64Array, rows: number, firstRow: number) => void,
): void {
  if (!cells.starts) {
    walk(cells.values, cells.rows, 0);
    return;
  }
  const { starts, owners, values } = cells;
  if (wholeRow.length < cells.features) wholeRow = new Float64Array(cells.features);
  for (let row = 0; row < cells.rows; row++) {
    for (let at = starts[row]; at < starts[row + 1]; at++) wholeRow[owners[at]] = values[at];
    walk(wholeRow, 1, row);
    for (let at = starts[row]; at < starts[row + 1]; at++) wholeRow[owners[at]] = 0;
  }
}
