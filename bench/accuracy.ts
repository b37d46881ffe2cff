import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { train } from "fanwood";
import { mean, printTable, runPython } from "./contest.js";
import { publicTables, TABLES, type Table } from "./tables.js";

/** Test loss at each side's defaults, beyond 100 rounds, depth 6, rate 0.1 and l2 1. */
export async function accuracy(): Promise<void> {
  const splits = [...publicTables(), ...runPython<Table[]>("bench/real_tables.py", join(TABLES, "real"))];
  const output = mkdtempSync(join(tmpdir(), "fanwood-bench-"));
  const jobs = JSON.stringify(splits.map((split) => ({ ...split, trees: 100, threads: 1, output })));
  const peers = ["xgboost", "lightgbm"].map((peer) =>
    runPython<{ loss: number }[]>("bench/peer.py", peer, jobs).map(({ loss }) => loss),
  );
  const ours: number[] = [];
  for (const { train: data, test: validation, label, task } of splits)
    ours.push((await train({ data, validation, label, task, output })).validationLoss as number);
  rmSync(output, { recursive: true });

  const tables = [...new Set(splits.map(({ name }) => name))].map((name) => {
    const losses = [ours, ...peers].map((all) => mean(all.filter((_, at) => splits[at].name === name)));
    return { name, losses, ratio: losses[0] / Math.min(losses[1], losses[2]) };
  });
  printTable(
    "Test loss (RMSE or log-loss), 100 rounds, depth 6",
    ["", "fanwood", "xgboost", "lightgbm", "ratio to the better peer"],
    [
      ...tables.map(({ name, losses, ratio }) => [
        name,
        ...losses.map((loss) => loss.toPrecision(5)),
        ratio.toFixed(3),
      ]),
      ["geometric mean", "", "", "", Math.exp(mean(tables.map(({ ratio }) => Math.log(ratio)))).toFixed(3)],
    ],
  );
}
