import { execFileSync } from "node:child_process";
import { PACE } from "../core/jobs/pace.js";
import { printTable, type Run } from "./contest.js";
import { denseTable, mixedTable, publicTables } from "./tables.js";

function runScript<Result>(script: string, ...args: string[]): Result {
  return JSON.parse(execFileSync(process.execPath, ["--import", "tsx", script, ...args], { encoding: "utf8" }));
}

export function cloud({ quick }: Run): void {
  type Part = { working: number; waiting: number; bytes: number };
  const { name, train, label } = denseTable(quick ? 50_000 : 1_000_000);
  const { lane, reducer } = runScript<Record<string, Part>>(
    "bench/simulated-level.js",
    train,
    label,
    quick ? "2" : "4",
  );
  const assumed = 1000 * (4 * PACE.secondsPerTransition + 2 * PACE.secondsPerCall);
  const row = (part: string, { working, waiting, bytes }: Part): string[] => [
    part,
    ...[working, waiting, bytes / 1000].map((figure) => figure.toFixed(0)),
  ];
  printTable(
    `A level's mean time, simulated: ${name} on 8 lanes`,
    ["", "Computing, ms", "Waiting, ms", "kB"],
    [
      row("The slowest lane", lane),
      row("The reducer", reducer),
      ["Transitions and calls, assumed", "", String(assumed), ""],
    ],
  );
}

export function guesses({ quick }: Run): void {
  const tables = quick
    ? [mixedTable(25_000)]
    : [denseTable(100_000), mixedTable(500_000), ...publicTables().slice(0, 2)];
  const rows = tables.map((table) => {
    const { nodes, levels } = runScript<Record<string, number[]>>("bench/guesses.js", JSON.stringify(table));
    return [
      table.name,
      ...[nodes, levels].map((shares) => shares.map((share) => `${(100 * share).toFixed(0)}%`).join(", ")),
    ];
  });
  printTable("Splits that were among 1, 4 and 16 guesses, in 30 rounds", ["", "Nodes", "Whole levels"], rows);
}
