import type { BinnedPartition } from "../bins/partition.js";
import { sumExactly, wholeSum } from "../kernels/exact-sum.js";
import type { Address } from "../kernels/exports.js";
import { roundUp } from "../kernels/heap.js";
import type { Kernels } from "../kernels/kernels.js";
import { OBJECTIVES } from "./objectives.js";
import type { LossSum } from "./pass.js";
import type { Problem } from "./problem.js";
import type { Scale, Tally } from "./scales.js";

/** Rows whose derivatives stay in the first-level cache between two kernels. */
const BLOCK_ROWS = 1024;

/** A partition's margins, one float64 column for each output, and what the objective makes of them. */
export class Margins {
  private readonly address: Address;
  private readonly stride: number;
  private readonly outputs: number;

  constructor(
    private readonly kernels: Kernels,
    private readonly problem: Problem,
    private readonly partition: BinnedPartition,
  ) {
    this.outputs = problem.baseMargins.length;
    this.stride = roundUp(8 * partition.rows, 16);
    this.address = kernels.allocate(this.stride * this.outputs);
  }

  of(output: number): Address {
    return this.address + output * this.stride;
  }

  reset(): void {
    for (const [output, base] of this.problem.baseMargins.entries()) {
      this.kernels.f64(this.of(output), this.stride / 8).fill(base);
    }
  }

  bytes(): Uint8Array {
    return this.kernels.u8(this.address, this.stride * this.outputs);
  }

  /** Writes each row's integer gradient and hessian, 16 bytes a row, for each output. */
  quantize(scales: readonly Scale[], statistics: readonly Address[]): Tally[] {
    const { kernels, outputs, stride } = this;
    const { rows, labels, weights } = this.partition;
    const objective = OBJECTIVES[this.problem.objective].kernel;
    const block = 8 * BLOCK_ROWS + 64;
    return kernels.borrow([block * outputs, block * outputs, 40 * outputs], (gradient, hessian, tallies) => {
      kernels.f64(tallies, 5 * outputs).fill(0);
      for (let first = 0; first < rows; first += BLOCK_ROWS) {
        const count = Math.min(BLOCK_ROWS, rows - first);
        const at = 8 * first;
        kernels.call.gradients(
          objective,
          labels + at,
          this.address + at,
          stride,
          outputs,
          count,
          gradient,
          hessian,
          block,
        );
        for (let output = 0; output < outputs; output++) {
          const scale = scales[output];
          kernels.call.quantize(
            gradient + block * output,
            hessian + block * output,
            weights && weights + at,
            count,
            scale.gradient,
            scale.hessian,
            scale.packed,
            scale.faintBelow,
            statistics[output] + 2 * at,
            tallies + 40 * output,
          );
        }
      }
      return scales.map((_, output) => {
        const [gradientUnits, hessianUnits, largestGradient, largestHessian, faintRows] = kernels.f64(
          tallies + 40 * output,
          5,
        );
        return { gradientUnits, hessianUnits, largestGradient, largestHessian, faintRows };
      });
    });
  }

  /** The weighted loss of every `every`th block of the data set's rows. */
  loss(firstOrdinal: number, every: number): LossSum {
    const { kernels, outputs, stride } = this;
    const { rows, labels, weights } = this.partition;
    const objective = OBJECTIVES[this.problem.objective].kernel;
    const blocks: { at: number; count: number }[] = [];
    for (let start = -(firstOrdinal % (BLOCK_ROWS * every)); start < rows; start += BLOCK_ROWS * every) {
      const count = Math.min(rows, start + BLOCK_ROWS) - Math.max(0, start);
      if (count > 0) blocks.push({ at: 8 * Math.max(0, start), count });
    }
    const loss = kernels.borrow([8 * BLOCK_ROWS], (out) =>
      sumExactly(kernels, (add) => {
        for (const { at, count } of blocks) {
          kernels.call.losses(objective, labels + at, this.address + at, stride, outputs, count, out);
          add(out, weights && weights + at, count);
        }
      }),
    );
    if (!weights) return { loss, weight: wholeSum(blocks.reduce((sum, { count }) => sum + count, 0)) };
    const weight = sumExactly(kernels, (add) => {
      for (const { at, count } of blocks) add(weights + at, 0, count);
    });
    return { loss, weight };
  }

  free(): void {
    this.kernels.free(this.address);
  }
}
