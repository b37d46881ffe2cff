export type FloatColumn = Float32Array | Float64Array;

/** Some rows to score: numbers or positions in a feature's categories, and NaN for missing. */
export type FeatureCells = { readonly rows: number; readonly features: number } & (
  | { readonly columns: readonly FloatColumn[]; readonly starts?: undefined }
  | {
      /** Row by row, without zeros. */ readonly values: Float64Array;
      readonly starts: Uint32Array;
      readonly owners: Int32Array;
    }
);

/** With the sums of the trees so far, each laid out column by column. */
export type Block = FeatureCells & {
  /** By output. */
  readonly margins: Float64Array;
  /** Where they are wanted. By tree; and by output and feature, with each output's baseline after its features. */
  readonly leaves?: Float64Array;
  readonly contributions?: Float64Array;
};

/** So many stay in the second-level cache. */
const STRETCH_CELLS = 1 << 15;

let scratch = new Float64Array(0);
let wholeRow = new Float64Array(0);

export function cellBytes(cells: FeatureCells): number {
  return cells.starts ? 12 * (cells.starts[cells.rows] - cells.starts[0]) : 8 * cells.rows * cells.features;
}

export function sliceCells(cells: FeatureCells, first: number, end: number): FeatureCells {
  return cells.starts
    ? { ...cells, rows: end - first, starts: cells.starts.subarray(first, end + 1) }
    : { ...cells, rows: end - first, columns: cells.columns.map((column) => column.subarray(first, end)) };
}

/** Shows `walk` all rows as dense stretches, in which a cell is at `feature * rows + row`. A sparse row is one by itself. */
export function eachStretch(
  cells: FeatureCells,
  walk: (values: Float64Array, rows: number, firstRow: number) => void,
  stretchCells = STRETCH_CELLS,
): void {
  if (!cells.starts) {
    const most = Math.max(64, Math.ceil(stretchCells / (cells.features + 1)));
    for (let first = 0; first < cells.rows; first += most) {
      const rows = Math.min(most, cells.rows - first);
      if (scratch.length < rows * cells.features) scratch = new Float64Array(rows * cells.features);
      for (const [feature, column] of cells.columns.entries())
        scratch.set(column.subarray(first, first + rows), feature * rows);
      walk(scratch, rows, first);
    }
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
