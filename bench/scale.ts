import { interleave, measure, median, printTable, withSpread } from "./contest.js";
import { denseTable } from "./tables.js";

const BUDGET_MIB = 32;

/** Ten times the rows, under a budget that neither table fits in. */
export function scale(quick: boolean): void {
  const sizes = quick ? [100_000, 1_000_000] : [300_000, 3_000_000];
  const jobs = sizes.map((rows) => ({
    ...denseTable(rows),
    trees: 10,
    threads: 2,
    options: { memory: quick ? 8 : BUDGET_MIB },
  }));
  const runs = interleave(
    quick ? 1 : 3,
    jobs.map((job) => () => measure("fanwood", job)),
  );
  const [times, peaks] = (["whole", "peakMiB"] as const).map((figure) =>
    runs.map((repeats) => repeats.map((run) => run[figure])),
  );
  printTable(
    `10 rounds, 2 threads, a memory budget of ${jobs[0].options.memory} MiB`,
    ["", "File to model, s", "Peak MiB"],
    [
      ...jobs.map(({ name }, at) => [name, withSpread(times[at]), median(peaks[at]).toFixed(0)]),
      ["ratio", ...[times, peaks].map(([small, large]) => (median(large) / median(small)).toFixed(2))],
    ],
  );
}
