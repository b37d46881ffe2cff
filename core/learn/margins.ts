import type { BinnedPartition } from "../bins/partition.js";
import { type ExactSum, exponentOf, powerOfTwo, sumExactly, wholeSum } from "../kernels/exact-sum.js";
import type { Address } from "../kernels/exports.js";
import { roundUp } from "../kernels/heap.js";
import type { Kernels } from "../kernels/kernels.js";
import { MEASURES, type MetricSums } from "./metrics.js";
import { kernelArguments } from "./objectives.js";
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
    const { kernels, partition } = this;
    if (partition.startMargins) this.bytes().set(kernels.u8(partition.startMargins, this.stride * this.outputs));
    else
      for (const [output, base] of this.problem.baseMargins.entries())
        kernels.f64(this.of(output), this.stride / 8).fill(base);
  }

  bytes(): Uint8Array {
    return this.kernels.u8(this.address, this.stride * this.outputs);
  }

  /** What `bytes` would be for a partition of only these rows. */
  bytesOf(first: number, rows: number): Uint8Array {
    const stride = roundUp(8 * rows, 16);
    const bytes = new Uint8Array(stride * this.outputs);
    for (let output = 0; output < this.outputs; output++)
      bytes.set(this.kernels.u8(this.of(output) + 8 * first, 8 * rows), output * stride);
    return bytes;
  }

  /** Copies a smaller partition's margins to where its rows are in `bytes`, which are laid out as this one's. */
  placeInto(bytes: Uint8Array, first: number, part: Margins): void {
    for (let output = 0; output < this.outputs; output++)
      bytes.set(this.kernels.u8(part.of(output), 8 * part.partition.rows), output * this.stride + 8 * first);
  }

  /** Writes each row's integer gradient and hessian, 16 bytes a row, for each plane. */
  quantize(scales: readonly Scale[], statistics: readonly Address[]): Tally[] {
    const { kernels, outputs, stride } = this;
    const { rows, labels, weights } = this.partition;
    const [objective, parameter] = kernelArguments(this.problem);
    const [planes, block] = [scales.length, 8 * BLOCK_ROWS + 64];
    return kernels.borrow([block * planes, block * planes, 40 * planes], (gradient, hessian, tallies) => {
      kernels.f64(tallies, 5 * planes).fill(0);
      for (let first = 0; first < rows; first += BLOCK_ROWS) {
        const count = Math.min(BLOCK_ROWS, rows - first);
        const at = 8 * first;
        kernels.call.gradients(
          objective,
          parameter,
          labels + at,
          this.address + at,
          stride,
          outputs,
          count,
          gradient,
          hessian,
          block,
        );
        for (let plane = 0; plane < planes; plane++) {
          const scale = scales[plane];
          kernels.call.quantize(
            gradient + block * plane,
            hessian + block * plane,
            weights && weights + at,
            count,
            scale.gradient,
            scale.hessian,
            scale.packed,
            scale.faintBelow,
            statistics[plane] + 2 * at,
            tallies + 40 * plane,
          );
        }
      }
      return scales.map((_, plane) => {
        const [gradientUnits, hessianUnits, largestGradient, largestHessian, faintRows] = kernels.f64(
          tallies + 40 * plane,
          5,
        );
        return { gradientUnits, hessianUnits, largestGradient, largestHessian, faintRows };
      });
    });
  }

  /** Measures every `every`th block of the data set's rows, with the given weights or none. AUC is counted into `aucBuckets`. */
  measure(firstOrdinal: number, every: number, weights: Address, aucBuckets: Address): MetricSums {
    const { kernels, outputs, stride, problem } = this;
    const { rows, labels } = this.partition;
    const [objective, parameter] = kernelArguments(problem);
    const blocks: { at: number; count: number }[] = [];
    for (let start = -(firstOrdinal % (BLOCK_ROWS * every)); start < rows; start += BLOCK_ROWS * every) {
      const count = Math.min(rows, start + BLOCK_ROWS) - Math.max(0, start);
      if (count > 0) blocks.push({ at: 8 * Math.max(0, start), count });
    }
    const sumOf = (measure: number): ExactSum =>
      kernels.borrow([8 * BLOCK_ROWS], (out) =>
        sumExactly(kernels, (add) => {
          for (const { at, count } of blocks) {
            kernels.call.losses(
              measure,
              objective,
              parameter,
              labels + at,
              this.address + at,
              stride,
              outputs,
              count,
              out,
            );
            add(out, weights && weights + at, count);
          }
        }),
      );
    const measures = new Set(problem.metrics.flatMap((metric) => (metric === "auc" ? [] : [MEASURES[metric]])));
    const terms = Object.fromEntries(Array.from(measures, (measure) => [measure, sumOf(measure)]));
    // 24 bits for the heaviest training row leave 256 times as much for two billion validation rows.
    const scale = powerOfTwo(24 - exponentOf(problem.largestWeight));
    for (const { at, count } of aucBuckets ? blocks : []) {
      kernels.call.countForAuc(
        labels + at,
        this.address + at,
        weights && weights + at,
        count,
        problem.baseMargins[0],
        scale,
        aucBuckets,
      );
    }
    if (!weights) return { terms, weight: wholeSum(blocks.reduce((sum, { count }) => sum + count, 0)) };
    const weight = sumExactly(kernels, (add) => {
      for (const { at, count } of blocks) add(weights + at, 0, count);
    });
    return { terms, weight };
  }

  free(): void {
    this.kernels.free(this.address);
  }
}
