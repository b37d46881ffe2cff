import { type Contestant, interleave, type Job, measure, median, printTable, withSpread } from "./contest.js";
import { denseTable, publicTables, type Table } from "./tables.js";

const FIGURES = ["whole", "training", "growing", "peakMiB", "loss"] as const;

export function compare(
  table: Table & Pick<Job, "options">,
  threads: number,
  repeats: number,
  peers: readonly Contestant[] = ["xgboost", "lightgbm"],
): void {
  const contestants = ["fanwood", ...peers] as const;
  const job = { ...table, trees: 100, threads };
  const runs = interleave(
    repeats,
    contestants.map((contestant) => () => measure(contestant, job)),
  );
  const values = (contestant: number, figure: (typeof FIGURES)[number]): number[] =>
    runs[contestant].map((run) => run[figure]);
  const rows = contestants.map((name, at) => [
    name,
    ...FIGURES.slice(0, 3).map((figure) => withSpread(values(at, figure))),
    median(values(at, "peakMiB")).toFixed(0),
    median(values(at, "loss")).toPrecision(5),
  ]);
  const ratios = FIGURES.map(
    (figure) => median(values(0, figure)) / Math.min(...peers.map((_, at) => median(values(at + 1, figure)))),
  );
  printTable(
    `${table.name}, 100 rounds, depth 6, ${threads === 1 ? "1 thread" : `${threads} threads`}`,
    ["", "File to model, s", "Training, s", "Boosting, s", "Peak MiB", "Test loss"],
    [...rows, ["ratio to the better peer", ...ratios.map((ratio) => ratio.toFixed(3))]],
  );
}

export function boosting(quick: boolean): void {
  const repeats = quick ? 1 : 3;
  for (const threads of [1, 2]) compare(denseTable(1_000_000), threads, repeats);
  for (const table of publicTables()) compare(table, 2, repeats);
}
