import { cutBetween } from "./cut-between.js";

/** Distinct values `first` to `end` - 1. One that is `alone` gets exactly one bin. */
interface Run {
  readonly first: number;
  end: number;
  rows: number;
  readonly alone: boolean;
}

function countDistinct(sorted: Float64Array): { values: Float64Array; counts: Uint32Array } {
  const values = new Float64Array(sorted.length);
  const counts = new Uint32Array(sorted.length);
  let last = -1;
  for (let at = 0; at < sorted.length; at++) {
    if (last < 0 || sorted[at] !== values[last]) values[++last] = sorted[at];
    counts[last]++;
  }
  return { values: values.subarray(0, last + 1), counts: counts.subarray(0, last + 1) };
}

function findRuns(values: Float64Array, counts: Uint32Array, common: number, zeroAlone: boolean): Run[] {
  const runs: Run[] = [];
  let open: Run | undefined;
  for (let at = 0; at < values.length; at++) {
    const alone = counts[at] >= common || (zeroAlone && values[at] === 0);
    if (!open || alone || open.alone) {
      open = { first: at, end: at, rows: 0, alone };
      runs.push(open);
    }
    open.end++;
    open.rows += counts[at];
  }
  return runs;
}

/** The last distinct value of each of up to `bins` bins of about equal rows. */
function divideRun(run: Run, counts: Uint32Array, bins: number): number[] {
  const lasts: number[] = [];
  let rowsLeft = run.rows;
  let inBin = 0;
  for (let at = run.first; at < run.end - 1 && lasts.length < bins - 1; at++) {
    const binsLeft = bins - lasts.length;
    inBin += counts[at];
    if (inBin + counts[at + 1] / 2 < rowsLeft / binsLeft && run.end - at > binsLeft) continue;
    lasts.push(at);
    rowsLeft -= inBin;
    inBin = 0;
  }
  return [...lasts, run.end - 1];
}

function equalFrequencyLasts(values: Float64Array, counts: Uint32Array, rows: number, bins: number): number[] {
  let common = rows / bins;
  let runs = findRuns(values, counts, common, bins > 2);
  while (runs.length > bins) {
    common *= 1.25;
    runs = findRuns(values, counts, common, bins > 2);
  }
  // Each run has a bin. The others are dealt out by rows, and what a run cannot use passes to the next.
  let spareBins = bins - runs.length;
  let sharedRows = runs.reduce((sum, run) => sum + (run.alone ? 0 : run.rows), 0);
  return runs.flatMap((run) => {
    if (run.alone) return [run.first];
    const lasts = divideRun(run, counts, 1 + Math.round((spareBins * run.rows) / sharedRows));
    spareBins -= lasts.length - 1;
    sharedRows -= run.rows;
    return lasts;
  });
}

/** Cuts a sorted sample into at most `bins` bins of about equal rows. Zero and common values are alone in theirs. */
export function chooseCuts(sorted: Float64Array, bins: number): number[] {
  const { values, counts } = countDistinct(sorted);
  const lasts = values.length <= bins ? [...values.keys()] : equalFrequencyLasts(values, counts, sorted.length, bins);
  return lasts.slice(0, -1).map((last) => cutBetween(values[last], values[last + 1]));
}
