import { compare } from "./boosting.js";
import { interleave, measure, median, printTable, type Run, withSpread } from "./contest.js";
import { categoryTable, sparseTable, wideTable } from "./wide-tables.js";

export function sparse({ quick }: Run): void {
  // Once, since the peer takes minutes.
  compare({ ...sparseTable(quick ? 10_000 : 100_000, quick ? 10_000 : 100_000), trees: 100, threads: 2 }, 1, [
    "lightgbm",
  ]);
  if (quick) return;
  const widest = sparseTable(100_000, 1_000_000);
  const { whole, peakMiB, loss } = measure("fanwood", { ...widest, trees: 100, threads: 2 });
  printTable(
    `${widest.name}, 100 rounds, depth 6, 2 threads`,
    ["File to model, s", "Peak MiB", "Test loss"],
    [[whole.toFixed(1), peakMiB.toFixed(0), loss.toPrecision(5)]],
  );
}

export function categories({ quick, repeats }: Run): void {
  const table = categoryTable(quick ? 200_000 : 1_000_000);
  // LightGBM leaves groups of fewer than 100 rows alone, where our default goes down to 10.
  const coarse = { ...table, name: `${table.name}, minCategoryRows 100`, options: { minCategoryRows: 100 } };
  for (const each of [table, coarse]) compare({ ...each, trees: 100, threads: 2 }, repeats, ["lightgbm"]);
}

/** The two ways on local threads, from a tall table to a wide one of as many cells. */
export function crossing({ quick, repeats }: Run): void {
  const cells = quick ? 2e6 : 1e7;
  const rows = [10, 25, 50, 100, 250, 1000].map((features) => {
    const job = { ...wideTable(cells / features, features), trees: 30, threads: 2 };
    const ways = [{ parallel: "data", reducers: 1 }, { parallel: "feature" }];
    const [data, feature] = interleave(
      repeats,
      ways.map((options) => () => measure("fanwood", { ...job, options }).growing),
    );
    return [
      job.name,
      withSpread(data),
      withSpread(feature),
      (median(feature) / median(data)).toFixed(2),
      String(measure("fanwood", job).parallel),
    ];
  });
  printTable(
    "Boosting 30 rounds of depth 6, 2 threads",
    ["", "Data-parallel, s", "Feature-parallel, s", "ratio", "auto"],
    rows,
  );
}
