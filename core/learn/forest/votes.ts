import { exponentOf, powerOfTwo, sumExactly } from "../../kernels/exact-sum.js";
import type { Address } from "../../kernels/exports.js";
import {
  AUC_BYTES,
  type Losses,
  MEASURES,
  type MetricName,
  type MetricSums,
  type MetricValues,
  metricValues,
  NO_METRIC_SUMS,
} from "../metrics.js";
import type { Checkpoint } from "../pass.js";
import type { Problem } from "../problem.js";
import { type ForestRows, isBagged, withBag } from "./bag.js";
import type { ForestKernels } from "./forest-kernels.js";

const MOST_CHECKPOINTS = 100;
/** A class that no tree voted for would make the log-loss infinite. */
const LEAST_SHARE = 1e-15;

/** Whether the forest is measured when it has so many trees. */
export function isCheckpoint({ settings }: Problem, trees: number): boolean {
  return trees === settings.trees || trees % Math.ceil(settings.trees / MOST_CHECKPOINTS) === 0;
}

/** The forest's own loss and, once it is finished, the further metrics. */
function metricsOf({ objective, metrics }: Problem, final: boolean): MetricName[] {
  return [objective === "squared" ? "rmse" : "error", ...(final ? metrics.slice(1) : [])];
}

export function lossesOf(
  problem: Problem,
  sums: Checkpoint,
  final: boolean,
  aucBuckets: (set: number) => BigInt64Array,
): Losses {
  const [own, ...further] = metricsOf(problem, final);
  const [training, validation] = [sums.training, sums.validation].map((each, set): MetricValues => {
    const values = metricValues({ ...problem, metrics: [own, ...further] }, each, aucBuckets(set));
    return { loss: values[own], ...Object.fromEntries(further.map((metric) => [metric, values[metric]])) };
  });
  return { training, validation, isOutOfBag: isBagged(problem.settings) };
}

/** A partition's sums of leaves: from the trees that did not draw a row, or from all if none leaves any out. */
export class Votes {
  private readonly address: Address;
  private readonly outputs: number;

  constructor(
    private readonly forest: ForestKernels,
    private readonly rows: ForestRows,
    saved: Uint8Array | undefined,
  ) {
    this.outputs = forest.problem.baseMargins.length;
    this.address = forest.kernels.allocate(8 * this.length);
    if (saved) forest.kernels.write(this.address, saved);
    else this.values().fill(0);
  }

  add(number: number, tree: Address): void {
    const { forest } = this;
    const { kernels } = forest;
    const { partition, role } = this.rows;
    const vote = (list: Address, statistics: Address): void =>
      kernels.call.addVotes(tree, list, kernels.call.listOutOfBag(statistics, partition.rows, list), this.address);
    if (role.validation || !isBagged(forest.problem.settings))
      kernels.borrow([4 * partition.rows], (list) => forest.use(number, partition, () => vote(list, 0)));
    else withBag(forest, number, partition, role.firstOrdinal, ({ list }, statistics) => vote(list, statistics));
  }

  /** AUC is counted at `auc`, for the training set and then the validation set. */
  measure(final: boolean, auc: Address): Pick<Checkpoint, "training" | "validation"> {
    const { partition, role, heldOut } = this.rows;
    const metrics = metricsOf(this.forest.problem, final);
    const own = this.sums(metrics, partition.weights, auc + (role.validation ? AUC_BYTES : 0));
    if (role.validation) return { training: NO_METRIC_SUMS, validation: own };
    return { training: own, validation: heldOut ? this.sums(metrics, heldOut, auc + AUC_BYTES) : NO_METRIC_SUMS };
  }

  /** Nothing for a row that no tree has voted on. */
  meansOf(rows: readonly number[]): (number[] | undefined)[] {
    const [votes, width] = [this.values(), this.outputs + 1];
    return rows.map((row) => {
      const sums = [...votes.subarray(width * row, width * (row + 1))];
      const trees = sums.pop() as number;
      return trees > 0 ? sums.map((sum) => sum / trees) : undefined;
    });
  }

  values(): Float64Array {
    return this.forest.kernels.f64(this.address, this.length);
  }

  free(): void {
    this.forest.kernels.free(this.address);
  }

  private get length(): number {
    return this.rows.partition.rows * (this.outputs + 1);
  }

  private sums(metrics: readonly MetricName[], given: Address, aucBuckets: Address): MetricSums {
    const { kernels, problem } = this.forest;
    const { rows, labels } = this.rows.partition;
    const [votes, width] = [this.values(), this.outputs + 1];
    return kernels.borrow([8 * rows, 8 * rows], (weights, terms) => {
      const [own, counted] = [given ? kernels.f64(given, rows) : undefined, kernels.f64(weights, rows)];
      for (let row = 0; row < rows; row++) counted[row] = votes[width * row + width - 1] > 0 ? (own?.[row] ?? 1) : 0;
      const sums: Record<number, string> = {};
      for (const metric of metrics) {
        this.writeTerms(metric, kernels.f64(terms, rows));
        if (metric !== "auc") sums[MEASURES[metric]] = sumExactly(kernels, (add) => add(terms, weights, rows));
        else
          kernels.call.countForAuc(
            labels,
            terms,
            weights,
            rows,
            0.5,
            powerOfTwo(24 - exponentOf(problem.largestWeight)),
            aucBuckets,
          );
      }
      return { terms: sums, weight: sumExactly(kernels, (add) => add(weights, 0, rows)) };
    });
  }

  /** Each row's term of a metric, or for AUC its score. */
  private writeTerms(metric: MetricName, terms: Float64Array): void {
    const { kernels } = this.forest;
    const { outputs } = this;
    const [votes, labels] = [this.values(), kernels.f64(this.rows.partition.labels, terms.length)];
    for (let row = 0, at = 0; row < terms.length; row++, at += outputs + 1) {
      const trees = votes[at + outputs] || 1;
      if (metric === "error" || metric === "accuracy") {
        let best = 0;
        for (let output = 1; output < outputs; output++) if (votes[at + output] > votes[at + best]) best = output;
        terms[row] = Number(best !== labels[row]);
      } else if (metric === "rmse" || metric === "mae") {
        const error = Math.abs(votes[at] / trees - labels[row]);
        terms[row] = metric === "mae" ? error : error * error;
      } else if (metric === "auc") terms[row] = votes[at + 1] / trees;
      else terms[row] = -kernels.call.scalarLog(Math.max(LEAST_SHARE, votes[at + labels[row]] / trees));
    }
  }
}
