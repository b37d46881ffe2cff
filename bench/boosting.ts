import {
  type Contestant,
  interleave,
  type Job,
  type Measurement,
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
export type Lead = Record<"whole" | "growing" | "peakMiB" | "loss", number> & { readonly ours: readonly Measurement[] };

/** `quantized` is shown, and is not among the peers that the lead is over. */
export function compare(job: Job, repeats: number, peers: readonly Contestant[]): Lead {
  const contestants = ["fanwood", ...peers] as const;
  const runs = interleave(
    repeats,
    contestants.map((contestant) => () => measure(contestant, job)),
  );
  const medianOf = (at: number, figure: keyof Omit<Lead, "ours">): number => median(runs[at].map((run) => run[figure]));
  const leadIn = (figure: keyof Omit<Lead, "ours">): number =>
    Math.min(...peers.flatMap((peer, at) => (peer === "quantized" ? [] : medianOf(at + 1, figure)))) /
    medianOf(0, figure);
  const lead = { whole: leadIn("whole"), growing: leadIn("growing"), peakMiB: leadIn("peakMiB"), loss: leadIn("loss") };
  const shape = job.algorithm ? "trees" : job.leaves ? `rounds of ${job.leaves} leaves` : "rounds of depth 6";
  printTable(
    `${job.name}, ${job.trees} ${shape}, threads: ${job.threads}`,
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
  return { ...lead, ours: runs[0] };
}

export function boosting({ quick, repeats }: Run): void {
  const share = quick ? 0.05 : 1;
  const dense = denseTable(share * 1_000_000);
  const jobs = [
    { ...dense, trees: quick ? 20 : 100 },
    { ...dense, trees: quick ? 5 : 15, leaves: 255 },
    { ...regressionTable(share * 400_000), trees: 20 },
    { ...mixedTable(share * 500_000), trees: 30 },
    { ...mnistTable(share * 60_000), trees: quick ? 1 : 5 },
  ];
  const leads = (quick ? [2] : [1, 2]).map((threads) =>
    jobs.map((job) => compare({ ...job, threads }, repeats, ["xgboost", "lightgbm", "quantized"])),
  );
  const ownTime = ({ ours }: Lead): number => median(ours.map(({ growing }) => growing));
  printTable(
    "Growing: how many times as fast as the faster peer",
    ["", ...(quick ? ["2 threads"] : ["1 thread", "2 threads", "Our 2 threads over our 1"])],
    [
      ...jobs.map(({ name }, at) => [
        name,
        ...leads.map((own) => own[at].growing.toFixed(2)),
        ...(quick ? [] : [(ownTime(leads[0][at]) / ownTime(leads[1][at])).toFixed(2)]),
      ]),
      ["geometric mean", ...leads.map((own) => Math.exp(mean(own.map(({ growing }) => Math.log(growing)))).toFixed(2))],
    ],
  );
}

/** Where starting up is most of the time. */
export function small({ quick, repeats }: Run): void {
  for (const table of publicTables().slice(0, quick ? 1 : undefined))
    for (const threads of table.name === "adult" ? [1, 2] : [2])
      compare({ ...table, trees: 100, threads }, repeats, ["xgboost", "lightgbm"]);
}
