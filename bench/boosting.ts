import {
  type Contestant,
  interleave,
  type Job,
  mean,
  measure,
  median,
  printTable,
  type Run,
  withSpread,
} from "./contest.js";
import { denseTable, mixedTable, mnistTable, publicTables, regressionTable } from "./tables.js";

const TIMES = ["whole", "growing"] as const;

/** For each figure, the better peer's median over ours, so that above 1 we are ahead. */
export type Lead = Record<"whole" | "growing" | "peakMiB" | "loss", number>;

/** `quantized` is shown, and is not among the peers that the lead is over. */
export function compare(job: Job, repeats: number, peers: readonly Contestant[]): Lead {
  const contestants = ["fanwood", ...peers] as const;
  const runs = interleave(
    repeats,
    contestants.map((contestant) => () => measure(contestant, job)),
  );
  const medianOf = (at: number, figure: keyof Lead): number => median(runs[at].map((run) => run[figure]));
  const leadIn = (figure: keyof Lead): number =>
    Math.min(...peers.flatMap((peer, at) => (peer === "quantized" ? [] : medianOf(at + 1, figure)))) /
    medianOf(0, figure);
  const lead = { whole: leadIn("whole"), growing: leadIn("growing"), peakMiB: leadIn("peakMiB"), loss: leadIn("loss") };
  printTable(
    `${titleOf(job)}, threads: ${job.threads}`,
    ["", "File to model, s", "Growing, s", "Peak MiB", "Test loss"],
    [
      ...contestants.map((name, at) => [
        name,
        ...TIMES.map((figure) => withSpread(runs[at].map((run) => run[figure]))),
        medianOf(at, "peakMiB").toFixed(0),
        medianOf(at, "loss").toPrecision(5),
      ]),
      ["the better peer over us", ...Object.values(lead).map((ratio) => ratio.toFixed(3))],
    ],
  );
  return lead;
}

function largeJobs(quick: boolean): Omit<Job, "threads">[] {
  const share = quick ? 0.05 : 1;
  const dense = denseTable(share * 1_000_000);
  return [
    { ...dense, trees: quick ? 20 : 100 },
    { ...dense, trees: quick ? 5 : 15, leaves: 255 },
    { ...regressionTable(share * 400_000), trees: 20 },
    { ...mixedTable(share * 500_000), trees: 30 },
    { ...mnistTable(share * 60_000), trees: quick ? 1 : 5 },
  ];
}

function titleOf({ name, trees, algorithm, leaves }: Omit<Job, "threads">): string {
  return `${name}, ${trees} ${algorithm ? "trees" : leaves ? `rounds of ${leaves} leaves` : "rounds of depth 6"}`;
}

export function boosting({ quick, repeats }: Run): void {
  const [jobs, counts] = [largeJobs(quick), quick ? [2] : [1, 2]];
  const leads = counts.map((threads) =>
    jobs.map((job) => compare({ ...job, threads }, repeats, ["xgboost", "lightgbm", "quantized"])),
  );
  printTable(
    "Growing: how many times as fast as the faster peer",
    ["", ...counts.map((threads) => `Threads: ${threads}`)],
    [
      ...jobs.map((job, at) => [titleOf(job), ...leads.map((own) => own[at].growing.toFixed(2))]),
      ["geometric mean", ...leads.map((own) => Math.exp(mean(own.map(({ growing }) => Math.log(growing)))).toFixed(2))],
    ],
  );
}

/** One thread and two take turns, since a shared machine's pace drifts over the length of `boosting`. */
export function threads({ quick, repeats }: Run): void {
  const rows = largeJobs(quick)
    .slice(0, quick ? 1 : undefined)
    .map((job) => {
      const runs = interleave(
        repeats,
        [1, 2].map((threads) => () => measure("fanwood", { ...job, threads }).growing),
      );
      return [titleOf(job), ...runs.map(withSpread), (median(runs[0]) / median(runs[1])).toFixed(2)];
    });
  printTable("Growing on our own threads", ["", "One, s", "Two, s", "One over two"], rows);
}

/** Where starting up is most of the time. */
export function small({ quick, repeats }: Run): void {
  for (const table of publicTables().slice(0, quick ? 1 : undefined))
    for (const threads of table.name === "adult" ? [1, 2] : [2])
      compare({ ...table, trees: 100, threads }, repeats, ["xgboost", "lightgbm"]);
}
