import { execFileSync } from "node:child_process";
import { interleave, median, printTable, python, type Run, withSpread } from "./contest.js";
import { cachedFile, uniformSource } from "./tables.js";

/** 500 MB. */
const BUDGET_MIB = 476;

/** Exact AUC of scores with seven decimals, so that most are distinct and many tie. */
export function auc({ quick, repeats }: Run): void {
  const rows = quick ? 1_000_000 : 20_000_000;
  const uniform = uniformSource(3);
  const data = cachedFile(`scores-${rows}.csv`, "label,score", rows, () => {
    const score = uniform();
    return `${Number(uniform() < score * score)},${score.toFixed(7)}`;
  });
  const job = JSON.stringify({ data, label: "label", score: "score", memory: BUDGET_MIB, threads: 2 });
  const timed =
    (command: string, ...args: string[]) =>
    (): { seconds: number; auc: number; peakMiB: number } => {
      const started = performance.now();
      const printed = JSON.parse(execFileSync(command, args, { encoding: "utf8" }));
      return { ...printed, seconds: (performance.now() - started) / 1000 };
    };
  const runs = interleave(repeats, [
    timed(process.execPath, "bench/one-job.js", "evaluate", job),
    timed(python(), "bench/auc.py", data),
  ]);
  printTable(
    `Exact AUC of ${rows.toLocaleString("en-US")} rows from CSV, 2 threads, a memory budget of ${BUDGET_MIB} MiB`,
    ["", "AUC", "Whole process, s", "Peak MiB"],
    runs.map((own, at) => [
      ["Fanwood", "scikit-learn"][at],
      own[0].auc.toFixed(14),
      withSpread(own.map(({ seconds }) => seconds)),
      median(own.map(({ peakMiB }) => peakMiB)).toFixed(0),
    ]),
  );
}
