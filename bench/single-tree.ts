import { spawn } from "node:child_process";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { pythonEnvironment } from "../scripts/python-environment.js";
import { type Measurement, measure, median, printTable, type Run, withSpread } from "./contest.js";
import { mnistTable, regressionTable, type Table } from "./tables.js";

type Fit = Pick<Measurement, "growing" | "loss">;

/** Spark keeps its table between fits, and waits while we take our turn. */
async function contest(table: Table, depths: readonly number[], threads: number, repeats: number): Promise<string[][]> {
  const python = join(pythonEnvironment("bench/spark-requirements.txt"), "python");
  const env = { ...process.env, SPARK_LOCAL_IP: "127.0.0.1", PYSPARK_PYTHON: python };
  const spark = spawn(python, ["bench/spark.py", JSON.stringify({ ...table, threads })], {
    env,
    stdio: ["pipe", "pipe", "inherit"],
  });
  const answers = createInterface(spark.stdout)[Symbol.asyncIterator]();
  const [ours, theirs] = [0, 1].map(() => depths.map((): Fit[] => []));
  try {
    for (let repeat = 0; repeat < repeats; repeat++) {
      spark.stdin.write(`${JSON.stringify(depths)}\n`);
      const { value, done } = await answers.next();
      if (done) throw new Error("Spark ended early. It needs Java 17.");
      for (const [at, maxDepth] of depths.entries()) {
        theirs[at].push(JSON.parse(value)[at]);
        ours[at].push(measure("fanwood", { ...table, algorithm: "tree", trees: 1, threads, options: { maxDepth } }));
      }
    }
  } finally {
    spark.stdin.end();
  }
  return depths.map((depth, at) => {
    const times = [ours[at], theirs[at]].map((fits) => fits.map(({ growing }) => growing));
    const losses = [ours[at], theirs[at]].map(([{ loss }]) => loss?.toPrecision(5) ?? "");
    return [
      `${table.name}, depth ${depth}`,
      String(threads),
      ...times.map(withSpread),
      (median(times[1]) / median(times[0])).toFixed(1),
      ...losses,
    ];
  });
}

export async function tree({ quick, repeats }: Run): Promise<void> {
  const rows: string[][] = [];
  for (const threads of quick ? [2] : [1, 2]) {
    rows.push(...(await contest(regressionTable(quick ? 20_000 : 463_715), quick ? [5] : [5, 10], threads, repeats)));
    if (!quick) rows.push(...(await contest(mnistTable(), [6], threads, repeats)));
  }
  printTable(
    "One tree, without binning",
    ["", "Threads", "Fanwood, s", "Spark, s", "Spark over us", "Our loss", "Spark's"],
    rows,
  );
}
