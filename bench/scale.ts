import { compare } from "./boosting.js";
import { interleave, measure, median, printTable, type Run, withSpread } from "./contest.js";
import { denseTable, repeated } from "./tables.js";

/** Ten times the rows, in memory and under a budget that neither table fits in. */
export function scale({ quick, repeats }: Run): void {
  const table = denseTable(quick ? 20_000 : 100_000);
  const rows = [{ threads: 1 }, { threads: 2 }, { threads: 2, options: { memory: 8 } }].map((setting) => {
    const runs = interleave(
      repeats,
      [table, repeated(table, 10)].map((each) => () => measure("fanwood", { ...each, ...setting, trees: 20 })),
    );
    const figures = (["whole", "growing", "peakMiB"] as const).map((figure) => {
      const [small, large] = runs.map((own) => own.map((run) => run[figure]));
      return `${withSpread(small)} to ${withSpread(large)}: ${(median(large) / median(small)).toFixed(1)} times`;
    });
    return [JSON.stringify(setting), ...figures];
  });
  printTable(`${table.name} and ten times that, 20 rounds`, ["", "File to model, s", "Growing, s", "Peak MiB"], rows);
}

/** The peers need 14 GB for this. */
export function memory({ quick, repeats }: Run): void {
  const table = repeated(denseTable(quick ? 20_000 : 1_000_000), 10);
  for (const threads of quick ? [2] : [1, 2])
    compare({ ...table, trees: 2, threads }, repeats, ["xgboost", "lightgbm"]);
}
