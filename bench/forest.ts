import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { train } from "fanwood";
import { compare } from "./boosting.js";
import { mean, printTable, type Run, runPython } from "./contest.js";
import { denseTable, mnistTable, publicTables } from "./tables.js";

const FOREST = { algorithm: "forest", trees: 100 };

export function forest({ quick, repeats }: Run): void {
  for (const table of quick ? [denseTable(20_000)] : [denseTable(50_000), mnistTable()])
    for (const threads of quick ? [2] : [1, 2]) compare({ ...table, ...FOREST, threads }, repeats, ["sklearn"]);
}

/** Test error at each side's defaults, averaged over seeds. */
export async function forestAccuracy({ quick }: Run): Promise<void> {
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
export function forestSize({ quick }: Run): void {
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
    ["", "Nodes", "Training, s", "Peak MiB", "Scoring 50,000 rows, s", "Peak MiB"],
    rows,
  );
}
