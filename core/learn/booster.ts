import { powerOfTwo, sumValue } from "../kernels/exact-sum.js";
import type { Kernels } from "../kernels/kernels.js";
import { Grower, type Growth, startGrowth } from "./grower.js";
import { layoutsOf } from "./histogram-layout.js";
import { OBJECTIVES } from "./objectives.js";
import { addMeasures, type LossSum, type Measures, type Pass, type PassResult } from "./pass.js";
import type { Problem } from "./problem.js";
import { chooseScale, type Magnitudes, measuredBounds, scaleFits } from "./scales.js";
import { inBreadthOrder, type Tree } from "./tree.js";

/** In the objective's metric. Null where no row has weight. */
export interface Losses {
  readonly training: number | null;
  readonly validation: number | null;
}

/** A finished round. Boosting can go on from the last one alone. */
export interface Round {
  readonly trees: readonly Tree[];
  /** Of the model before these trees, since the loss is measured by the next round's first pass. */
  readonly lossesBefore: Losses;
  /** For each output, what its next tree's derivatives should stay within. */
  readonly nextBounds: readonly Magnitudes[];
}

export interface BoosterState {
  growth: Growth;
  opening: boolean;
  previous?: readonly Tree[];
  losses?: Losses;
  measured: readonly Magnitudes[];
}

/** The reducer's side of training: it asks for passes, and turns their results into rounds. */
export class Booster {
  private readonly grower: Grower;
  private state: BoosterState;

  constructor(
    private readonly kernels: Kernels,
    private readonly problem: Problem,
    histogramBudget: number,
  ) {
    this.grower = new Grower(kernels, problem, histogramBudget);
    this.state = this.opening(0, undefined);
  }

  /** Goes on after `rounds` finished rounds, of which `last` is the last. */
  resume(rounds: number, last: Round | undefined): void {
    this.replace(this.opening(rounds, last));
  }

  save(): { state: BoosterState; histograms: Uint8Array[] } {
    const { growth } = this.state;
    const waiting = growth.waiting.map((each) => ({ ...each, parentHistogram: each.parentHistogram && 1 }));
    return { state: { ...this.state, growth: { ...growth, waiting } }, histograms: this.grower.keptHistograms(growth) };
  }

  restore(state: BoosterState, histograms: readonly Uint8Array[]): void {
    let next = 0;
    const waiting = state.growth.waiting.map((each) => ({
      ...each,
      parentHistogram: each.parentHistogram && this.kernels.copyIn(histograms[next++]),
    }));
    this.replace({ ...state, growth: { ...state.growth, waiting } });
  }

  get round(): number {
    return this.state.growth.round;
  }

  /** True once only the final losses are left to measure. */
  get finished(): boolean {
    return this.round >= this.problem.settings.trees;
  }

  /** The latest that were measured. */
  get losses(): Losses | undefined {
    return this.state.losses;
  }

  /** The depth of the first node that the next pass serves. */
  get level(): number {
    const { trees, waiting } = this.state.growth;
    return trees[waiting[0].tree][waiting[0].nodes[0]].depth;
  }

  /** The size of one worker's histograms for the next pass. */
  get passBytes(): number {
    const layouts = layoutsOf(this.problem, this.round);
    return this.grower.requests(this.state.growth).reduce((bytes, { tree }) => bytes + layouts[tree].bytes, 0);
  }

  nextPass(): Pass {
    const { growth, opening, previous } = this.state;
    const requests = this.finished ? [] : this.grower.requests(growth);
    return {
      round: growth.round,
      opening,
      previous,
      scales: growth.scales,
      trees: this.grower.trees(growth),
      requests,
    };
  }

  /** Takes all workers' results of `nextPass`. Returns the round, if they finish it. */
  absorb(results: readonly PassResult[]): Round | undefined {
    const { state } = this;
    if (state.opening && !this.open(results.map((result) => result.measures).reduce(addMeasures))) return undefined;
    this.grower.advance(
      state.growth,
      results.map((result) => result.histograms),
    );
    if (state.growth.waiting.length > 0) return undefined;
    const trees = this.grower.trees(state.growth).map(inBreadthOrder);
    const nextBounds = trees.map((tree, output) => this.boundsAfter(tree, state.measured[output]));
    const round = { trees, lossesBefore: state.losses as Losses, nextBounds };
    this.state = this.opening(this.round + 1, round);
    return round;
  }

  private opening(round: number, last: Round | undefined): BoosterState {
    const { baseMargins, firstBounds, settings } = this.problem;
    const measured = last?.nextBounds ?? baseMargins.map(() => firstBounds);
    const scales = measured.map((bounds) => chooseScale(bounds, settings.l2));
    return {
      growth: startGrowth(round, scales),
      opening: true,
      previous: last?.trees,
      losses: last?.lossesBefore,
      measured,
    };
  }

  /** Reads an opening pass's measures. False if there is nothing to grow, or the pass must run on new scales. */
  private open({ training, validation, tallies }: Measures): boolean {
    const { state, problem } = this;
    state.losses = { training: this.metricOf(training), validation: this.metricOf(validation) };
    if (this.finished) return false;
    const { scales } = state.growth;
    state.measured = tallies.map((tally, output) => measuredBounds(tally, scales[output], problem.rows));
    const fitted = scales.map((scale, output) =>
      scaleFits(scale, state.measured[output]) ? scale : chooseScale(state.measured[output], problem.settings.l2),
    );
    if (JSON.stringify(fitted) !== JSON.stringify(scales)) {
      state.growth = startGrowth(this.round, fitted);
      return false;
    }
    state.opening = false;
    state.previous = undefined;
    return true;
  }

  private metricOf({ loss, weight }: LossSum): number | null {
    const total = sumValue(weight);
    return total > 0 ? OBJECTIVES[this.problem.objective].metricOf(sumValue(loss) / total) : null;
  }

  private boundsAfter(tree: Tree, measured: Magnitudes): Magnitudes {
    const { objective, ceilings } = this.problem;
    const step = tree.reduce((largest, node) => (node.split ? largest : Math.max(largest, Math.abs(node.value))), 0);
    const doublings = OBJECTIVES[objective].exponential ? Math.ceil(step * Math.LOG2E) : 0;
    const room = powerOfTwo(Math.min(16, 4 + doublings));
    return {
      gradientSum: Math.min(room * measured.gradientSum, ceilings.gradientSum ?? Number.POSITIVE_INFINITY),
      hessianSum: Math.min(room * measured.hessianSum, ceilings.hessianSum),
      largestHessian: Math.min(room * measured.largestHessian, ceilings.largestHessian),
      faintRows: measured.faintRows,
    };
  }

  private replace(state: BoosterState): void {
    for (const { parentHistogram } of this.state.growth.waiting)
      if (parentHistogram) this.kernels.free(parentHistogram);
    this.state = state;
  }
}
