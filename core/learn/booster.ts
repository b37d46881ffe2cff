import { storageOf } from "../bins/features.js";
import { powerOfTwo } from "../kernels/exact-sum.js";
import type { Kernels } from "../kernels/kernels.js";
import { linkOf } from "../model/format.js";
import { Frontier } from "./frontier.js";
import { Grower, type Growth, isGrown, routesOf, startGrowth } from "./grower.js";
import { AUC_BYTES, type Losses, metricValues } from "./metrics.js";
import { noiseOf } from "./objectives.js";
import { addMeasures, countsIn, type Measures, type Pass, type PassResult, resultLayout } from "./pass.js";
import { isSearchedApart, type Problem, planesPerTree, treesPerRound } from "./problem.js";
import { chooseScale, type Magnitudes, measuredBounds, scaleFits } from "./scales.js";
import { advanceSchedule, type Schedule, startSchedule } from "./schedule.js";
import { inBreadthOrder, type Tree, withoutSides } from "./tree.js";

/** A finished round. Boosting can go on from the last one alone. One without trees records that the schedule stopped. */
export interface Round {
  readonly trees: readonly Tree[];
  /** Of the model before these trees, since metrics are measured by the next round's first pass. */
  readonly lossesBefore: Losses;
  /** After those losses. Its rate is that of these trees. */
  readonly schedule: Schedule;
  /** For each plane, what the next round's derivatives should stay within. */
  readonly nextBounds: readonly Magnitudes[];
}

export interface BoosterState {
  growth: Growth;
  opening: boolean;
  previous?: readonly Tree[];
  losses?: Losses;
  schedule: Schedule;
  measured: readonly Magnitudes[];
}

/** The trainer of boosted trees. */
export class Booster {
  private readonly frontier: Frontier;
  private readonly grower: Grower;
  private state: BoosterState;

  constructor(
    private readonly kernels: Kernels,
    private readonly problem: Problem,
    histogramBudget: number,
    arePassesCheap = false,
  ) {
    this.frontier = new Frontier(kernels, problem, histogramBudget, arePassesCheap);
    this.grower = new Grower(kernels, problem, this.frontier);
    this.state = this.opening(0, undefined);
  }

  resume(rounds: number, last: Round | undefined): void {
    this.replace(this.opening(rounds, last));
  }

  save(): { state: BoosterState; histograms: Uint8Array[] } {
    const { growth } = this.state;
    const { waiting, histograms } = this.frontier.save(growth.waiting);
    return { state: { ...this.state, growth: { ...growth, waiting } }, histograms };
  }

  restore(state: BoosterState, histograms: readonly Uint8Array[]): void {
    const waiting = this.frontier.restore(state.growth.waiting, histograms);
    this.replace({ ...state, growth: { ...state.growth, waiting } });
  }

  get round(): number {
    return this.state.growth.round;
  }

  get finished(): boolean {
    return this.round >= this.problem.settings.trees || this.state.schedule.stopped;
  }

  get latest(): { readonly losses?: Losses; readonly bestRound?: number } {
    return { losses: this.state.losses, bestRound: this.state.schedule.best?.rounds };
  }

  get level(): number {
    const [{ tree, node }] = this.grower.requests(this.state.growth);
    return this.state.growth.trees[tree][node].depth;
  }

  nextPass(): Pass {
    const { growth } = this.state;
    const isWanted = !this.finished && (isSearchedApart(this.problem) || storageOf(this.problem.features).hasSparse);
    const open = isWanted ? this.grower.open(growth) : [];
    const { scales, noise } = growth;
    const bestRound = this.finished ? this.latest.bestRound : undefined;
    return { ...this.outline(), scales, trees: routesOf(growth), open, noise, bestRound };
  }

  absorb(results: readonly PassResult[]): Round[] {
    const { state, problem } = this;
    const measures = results.map((result) => result.measures).reduce(addMeasures);
    const { lead } = resultLayout(problem, { round: this.round, opening: state.opening, requests: [] });
    if (state.opening) {
      const wasFinished = this.finished;
      state.losses = this.lossesIn(results, measures);
      const schedule = advanceSchedule(
        state.schedule,
        problem.settings,
        this.round,
        state.losses.validation[problem.settings.monitor],
      );
      if (!wasFinished && !schedule.stopped && !this.checkScales(measures)) return [];
      state.schedule = schedule;
      if (wasFinished) return [];
      if (schedule.stopped) return [this.finishRound([])];
      state.growth.noise = noiseOf(problem, state.losses.training.loss ?? 0);
      state.opening = false;
      state.previous = undefined;
    }
    this.grower.advance(state.growth, results, lead, measures);
    return isGrown(state.growth)
      ? [this.finishRound(this.grower.trees(state.growth, state.schedule.learningRate).map(inBreadthOrder))]
      : [];
  }

  private outline(): Pick<Pass, "round" | "opening" | "previous" | "requests"> {
    const { growth, opening, previous } = this.state;
    return { round: growth.round, opening, previous, requests: this.finished ? [] : this.grower.requests(growth) };
  }

  private opening(round: number, last: Round | undefined): BoosterState {
    const { problem } = this;
    const measured =
      last?.nextBounds ?? Array<Magnitudes>(treesPerRound(problem) * planesPerTree(problem)).fill(problem.firstBounds);
    const growth = startGrowth(
      problem,
      round,
      measured.map((bounds) => chooseScale(bounds, problem.settings.l2)),
    );
    const schedule = last?.schedule ?? startSchedule(problem.settings);
    return { growth, opening: true, previous: last?.trees, losses: last?.lossesBefore, schedule, measured };
  }

  private lossesIn(results: readonly PassResult[], { training, validation }: Measures): Losses {
    const { auc } = resultLayout(this.problem, this.outline());
    const buckets = (set: number): BigInt64Array =>
      auc === undefined ? new BigInt64Array(0) : countsIn(this.kernels, results, auc + set * AUC_BYTES, AUC_BYTES);
    return {
      training: metricValues(this.problem, training, buckets(0)),
      validation: metricValues(this.problem, validation, buckets(1)),
    };
  }

  /** False if the opening pass has to run again, on the better scales that it has measured. */
  private checkScales({ tallies }: Measures): boolean {
    const { state, problem } = this;
    const { scales } = state.growth;
    state.measured = tallies.map((tally, plane) => measuredBounds(tally, scales[plane], problem.rows));
    const fitted = scales.map((scale, plane) =>
      scaleFits(scale, state.measured[plane]) ? scale : chooseScale(state.measured[plane], problem.settings.l2),
    );
    if (
      fitted.every((scale, plane) => scale === scales[plane] || JSON.stringify(scale) === JSON.stringify(scales[plane]))
    )
      return true;
    state.growth = startGrowth(problem, this.round, fitted);
    return false;
  }

  private finishRound(trees: readonly Tree[]): Round {
    const { losses, schedule, measured } = this.state;
    const { objective, ceilings } = this.problem;
    const step = trees.flat().reduce((largest, { values }) => Math.max(largest, ...values.map(Math.abs)), 0);
    // Through a link, a step of s can multiply the derivatives by e^s.
    const room = powerOfTwo(Math.min(16, 4 + (linkOf(objective) === "identity" ? 0 : Math.ceil(step * Math.LOG2E))));
    const nextBounds = measured.map((bounds) => {
      const within = (figure: keyof Magnitudes): number =>
        Math.min(room * bounds[figure], ceilings[figure] ?? Number.MAX_VALUE);
      return {
        gradientSum: within("gradientSum"),
        hessianSum: within("hessianSum"),
        largestHessian: within("largestHessian"),
        faintRows: bounds.faintRows,
      };
    });
    const round = { trees: trees.map(withoutSides), lossesBefore: losses as Losses, schedule, nextBounds };
    this.state = this.opening(this.round + 1, { ...round, trees });
    return round;
  }

  private replace(state: BoosterState): void {
    this.frontier.free(this.state.growth.waiting);
    this.state = state;
  }
}
