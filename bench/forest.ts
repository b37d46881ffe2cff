import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { train } from "fanwood";
import { interleave, mean, measure, median, printTable, runPython, withSpread } from "./contest.js";
import { denseTable, mnistTable, publicTables, type Table } from "./tables.js";

const FOREST = { algorithm: "forest", trees: 100 };

function compare(table: Table, threads: number, repeats: number): void {
  const contestants = ["fanwood", "sklearn"] as const;
  const runs = interleave(
    repeats,
    contestants.map((contestant) => () => measure(contestant, { ...table, ...FOREST, threads })),
  );
  const figures = (["whole", "training", "peakMiB", "loss"] as const).map((figure) =>
    runs.map((own) => own.map((run) => run[figure])),
  );
  printTable(
    `${table.name}, 100 full-depth trees, ${threads === 1 ? "1 thread" : `${threads} threads`}`,
    ["", "File to model, s", "Training, s", "Peak MiB", "Test error"],
    [
      ...contestants.map((name, at) => [
        name,
        withSpread(figures[0][at]),
        withSpread(figures[1][at]),
        median(figures[2][at]).toFixed(0),
        median(figures[3][at]).toPrecision(4),
      ]),
      ["ratio", ...figures.map(([ours, theirs]) => (median(ours) / median(theirs)).toFixed(3))],
    ],
  );
}

export function forest(quick: boolean): void {
  for (const table of quick ? [denseTable(30_000)] : [denseTable(200_000), mnistTable()])
    compare(table, 2, quick ? 1 : 3);
}

/** Test error at each side's defaults, averaged over seeds. */
export async function forestAccuracy(quick: boolean): Promise<void> {
  const seeds = Array.from({ length: quick ? 2 : 10 }, (_, seed) => seed);
  const output = mkdtempSync(join(tmpdir(), "fanwood-bench-"));
  const rows: string[][] = [];
  for (const table of publicTables()) {
    const { train: data, test: validation, label, task } = table;
    const ours: number[] = [];
    for (const seed of seeds)
      ours.push(
        (await train({ data, validation, label, task, output, seed, algorithm: "forest" })).validationLoss as number,
      );
    const jobs = JSON.stringify(seeds.map((seed) => ({ ...table, ...FOREST, seed, threads: 2, output })));
    const theirs = runPython<{ loss: number }[]>("bench/peer.py", "sklearn", jobs).map(({ loss }) => loss);
    rows.push([
      table.name,
      mean(ours).toPrecision(5),
      mean(theirs).toPrecision(5),
      (mean(ours) / mean(theirs)).toFixed(3),
    ]);
  }
  rmSync(output, { recursive: true });
  printTable(
    `Test error or RMSE of 100 trees, the mean of ${seeds.length} seeds`,
    ["", "fanwood", "sklearn", "ratio"],
    rows,
  );
}

/** Peak memory as models grow. Training and scoring each have a process of their own. */
export function forestSize(quick: boolean): void {
  const [table, large] = [denseTable(quick ? 30_000 : 200_000), denseTable(quick ? 100_000 : 1_000_000)];
  const output = mkdtempSync(join(tmpdir(), "fanwood-bench-"));
  const run = (command: string, options: object): { seconds: number; peakMiB: number; nodes: number } =>
    JSON.parse(
      execFileSync(process.execPath, ["bench/one-job.js", command, JSON.stringify({ threads: 2, ...options })], {
        encoding: "utf8",
      }),
    );
  const jobs = [
    { algorithm: "forest", trees: 110, data: table.train, label: table.label },
    { algorithm: "forest", trees: 440, data: table.train, label: table.label },
    { algorithm: "tree", trees: 1, data: large.train, label: "x3", maxDepth: 1000 },
  ];
  const rows = jobs.map((job) => {
    const training = run("train", { ...job, output });
    const scoring = run("score", { data: table.test, model: output, output: join(output, "scores.csv") });
    const figures = [training, scoring].flatMap(({ seconds, peakMiB }) => [seconds.toFixed(1), peakMiB.toFixed(0)]);
    return [`${job.algorithm} of ${job.trees}`, training.nodes.toLocaleString("en-US"), ...figures];
  });
  rmSync(output, { recursive: true });
  printTable(
    "Large models, 2 threads",
    ["", "Nodes", "Training, s", "Peak MiB", "Scoring 100,000 rows, s", "Peak MiB"],
    rows,
  );
}
