import { addSums, type ExactSum, ZERO_SUM } from "../kernels/exact-sum.js";
import type { Address } from "../kernels/exports.js";
import type { Kernels } from "../kernels/kernels.js";
import { addTallies, type Scale, type Tally } from "./scales.js";
import type { Tree } from "./tree.js";

/** One fan-out. It describes itself wholly, so a worker in any state can catch up and answer it. */
export interface Pass {
  /** Margins must hold the trees of all earlier rounds. */
  readonly round: number;
  /** A round's first pass also measures the loss so far and the size of the gradients. */
  readonly opening: boolean;
  /** With an opening pass: the trees of the round before, which a warm worker has yet to add. */
  readonly previous?: readonly Tree[];
  /** For each output: its scale and its tree so far. */
  readonly scales: readonly Scale[];
  readonly trees: readonly Tree[];
  /** The histograms to build. The last pass of a job has none. */
  readonly requests: readonly { readonly tree: number; readonly node: number }[];
}

export interface LossSum {
  readonly loss: ExactSum;
  readonly weight: ExactSum;
}

export interface Measures {
  readonly tallies: readonly Tally[];
  readonly training: LossSum;
  readonly validation: LossSum;
}

/** What some of the rows answer to a pass. */
export interface PassResult {
  readonly measures: Measures;
  /** The requested histograms, one after another. */
  readonly histograms: Uint8Array;
}

const NO_LOSS: LossSum = { loss: ZERO_SUM, weight: ZERO_SUM };
export const NO_MEASURES: Measures = { tallies: [], training: NO_LOSS, validation: NO_LOSS };

function addLosses(a: LossSum, b: LossSum): LossSum {
  return { loss: addSums(a.loss, b.loss), weight: addSums(a.weight, b.weight) };
}

export function addMeasures(a: Measures, b: Measures): Measures {
  if (a === NO_MEASURES || b === NO_MEASURES) return a === NO_MEASURES ? b : a;
  const [longer, shorter] = a.tallies.length >= b.tallies.length ? [a.tallies, b.tallies] : [b.tallies, a.tallies];
  return {
    tallies: longer.map((tally, output) => (shorter[output] ? addTallies(tally, shorter[output]) : tally)),
    training: addLosses(a.training, b.training),
    validation: addLosses(a.validation, b.validation),
  };
}

const CHUNK_BYTES = 32768;

/** Adds histograms from outside the kernels' memory, through a buffer that stays in the cache. */
export function addHistograms(kernels: Kernels, target: Address, histograms: Uint8Array): void {
  kernels.borrow([CHUNK_BYTES], (chunk) => {
    for (let at = 0; at < histograms.length; at += CHUNK_BYTES) {
      const part = histograms.subarray(at, at + CHUNK_BYTES);
      kernels.write(chunk, part);
      kernels.call.addCells(target + at, chunk, part.length);
    }
  });
}
