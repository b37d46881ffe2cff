import { cutBetween } from "./cut-between.js";

export type Binning = "equalFrequency" | "equalWidth";

/** Distinct values `first` to `end` - 1. One that is `alone` gets exactly one bin. */
interface Run {
  readonly first: number;
  end: number;
  rows: number;
  readonly alone: boolean;
}

function countDistinct(sorted: Float64Array, zeros: number): { values: Float64Array; counts: Uint32Array } {
  const values = new Float64Array(sorted.length + 1);
  const counts = new Uint32Array(sorted.length + 1);
  let last = -1;
  const add = (value: number, cells: number): void => {
    if (last < 0 || value !== values[last]) values[++last] = value;
    counts[last] += cells;
  };
  let at = 0;
  for (; at < sorted.length && sorted[at] < 0; at++) add(sorted[at], 1);
  if (zeros > 0) add(0, zeros);
  for (; at < sorted.length; at++) add(sorted[at], 1);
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

/** The same with bins of equal width, of which the empty ones are left out. */
function divideEvenly(run: Run, values: Float64Array, bins: number): number[] {
  const [low, width] = [values[run.first], widthOf(run, values) / bins];
  const binOf = (at: number): number => Math.min(bins - 1, Math.floor((values[at] - low) / width));
  const inner = Array.from({ length: run.end - run.first - 1 }, (_, at) => run.first + at);
  return [...inner.filter((at) => binOf(at) < binOf(at + 1)), run.end - 1];
}

const widthOf = ({ first, end }: Run, values: Float64Array): number => Math.min(1e300, values[end - 1] - values[first]);

function lastValuesOfBins(
  values: Float64Array,
  counts: Uint32Array,
  rows: number,
  bins: number,
  binning: Binning,
): number[] {
  let common = rows / bins;
  let runs = findRuns(values, counts, common, bins > 2);
  while (runs.length > bins) {
    common *= 1.25;
    runs = findRuns(values, counts, common, bins > 2);
  }
  // Each run has a bin. The others are dealt out by rows or by width, and what a run cannot use passes to the next.
  const claimOf = (run: Run): number => (run.alone ? 0 : binning === "equalWidth" ? widthOf(run, values) : run.rows);
  let spareBins = bins - runs.length;
  let claims = runs.reduce((sum, run) => sum + claimOf(run), 0);
  return runs.flatMap((run) => {
    if (!(claimOf(run) > 0)) return [run.end - 1];
    const share = 1 + Math.round(spareBins * Math.min(1, Math.max(0, claimOf(run) / claims)));
    const lasts = binning === "equalWidth" ? divideEvenly(run, values, share) : divideRun(run, counts, share);
    spareBins -= lasts.length - 1;
    claims -= claimOf(run);
    return lasts;
  });
}

/** Cuts a sorted sample, and so many `zeros` more, into at most `bins` bins. Zero and common values are alone in theirs. */
export function chooseCuts(
  sorted: Float64Array,
  bins: number,
  binning: Binning = "equalFrequency",
  zeros = 0,
): number[] {
  const { values, counts } = countDistinct(sorted, zeros);
  // An infinity is no distance from anything, so it stays out of the widths.
  const lasts =
    values.length <= bins
      ? [...values.keys()]
      : lastValuesOfBins(finiteEnds(values), counts, sorted.length + zeros, bins, binning);
  return lasts.slice(0, -1).map((last) => cutBetween(values[last], values[last + 1]));
}

function finiteEnds(values: Float64Array): Float64Array {
  return values.map((value, at) => (Number.isFinite(value) ? value : values[at === 0 ? 1 : at - 1]));
}
