import type { FeatureCells } from "./block.js";
import type { ModelFile } from "./format.js";
import { RowPredictor } from "./row-predictor.js";
import { SimdPredictor } from "./simd-predictor.js";

/** The SIMD kernel takes as long for one row as for 128. */
const FEWEST_SIMD_ROWS = 32;

/** Sums the trees of `model.json` in their order, as training does, so that the margins are the same doubles. */
export class Predictor {
  private byRow: RowPredictor | undefined;
  /** null if it cannot serve this model. */
  private simd: SimdPredictor | null | undefined;

  constructor(private readonly model: ModelFile) {}

  /** Output by output. */
  margins(cells: FeatureCells): Float64Array {
    const { model } = this;
    const margins = new Float64Array(cells.rows * model.baseMargins.length);
    for (const [output, base] of model.baseMargins.entries())
      margins.fill(base, output * cells.rows, (output + 1) * cells.rows);
    if (model.trees.length === 0) return margins;
    const columns = !cells.starts && cells.rows >= FEWEST_SIMD_ROWS && cells.columns;
    if (columns && this.simd === undefined) this.simd = SimdPredictor.of(model) ?? null;
    if (columns && this.simd) this.simd.addTrees(columns, cells.rows, margins);
    else {
      this.byRow ??= new RowPredictor(model);
      this.byRow.addTrees(cells, margins);
    }
    return margins;
  }
}
