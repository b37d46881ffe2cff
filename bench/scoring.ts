import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { exportModel, loadModel, train } from "fanwood";
import { interleave, median, printTable, type Run, runPython, withSpread } from "./contest.js";
import { denseTable } from "./tables.js";

/** Both score the same model and rows, each in its own best layout. Ours is on one thread. */
export async function scoring({ quick, repeats }: Run): Promise<void> {
  const [table, rows] = [denseTable(quick ? 20_000 : 100_000), quick ? 100_000 : 1_000_000];
  const folder = mkdtempSync(join(tmpdir(), "fanwood-bench-"));
  const [exported, cells] = [join(folder, "xgboost.json"), join(folder, "cells")];
  await train({ data: table.train, label: table.label, output: folder });
  await exportModel({ model: folder, format: "xgboost", output: exported });
  const model = await loadModel(folder);
  const [header, ...lines] = readFileSync(table.test, "utf8")
    .trim()
    .split("\n")
    .map((line) => line.split(","));
  const columns = model.features.map(({ name }): [string, Float32Array] => {
    const own = lines.map((line) => Number(line[header.indexOf(name)]));
    return [name, Float32Array.from({ length: rows }, (_, row) => own[row % own.length])];
  });
  writeFileSync(cells, Buffer.concat(columns.map(([, column]) => new Uint8Array(column.buffer))));

  type Timing = { seconds: number; mean: number };
  const ours = (): Timing => {
    const started = performance.now();
    const { probabilities = [] } = model.scoreColumns(Object.fromEntries(columns));
    const seconds = (performance.now() - started) / 1000;
    return { seconds, mean: probabilities[1].reduce((sum, share) => sum + share) / rows };
  };
  const theirs = (threads: string) => (): Timing => runPython("bench/scoring.py", exported, cells, threads);
  const runs = interleave(repeats, [ours, theirs("1"), theirs("2")]);
  rmSync(folder, { recursive: true });
  const times = runs.map((own) => own.map(({ seconds }) => seconds));
  printTable(
    `Scoring ${rows.toLocaleString("en-US")} x 28 in memory with 100 trees of depth 6`,
    ["", "Seconds", "Over ours", "Mean score"],
    ["Fanwood, 1 thread", "XGBoost, 1 thread", "XGBoost, 2 threads"].map((name, at) => [
      name,
      withSpread(times[at]),
      (median(times[at]) / median(times[0])).toFixed(2),
      runs[at][0].mean.toFixed(6),
    ]),
  );
}
