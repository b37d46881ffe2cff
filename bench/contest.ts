import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pythonEnvironment } from "../scripts/python-environment.js";
import type { Table } from "./tables.js";

/** `quantized` is LightGBM with quantized gradients. */
export type Contestant = "fanwood" | "xgboost" | "lightgbm" | "quantized" | "sklearn";

export interface Run {
  /** Small tables, to see that all works. */
  readonly quick: boolean;
  readonly repeats: number;
}

export interface Job extends Table {
  readonly trees: number;
  readonly threads: number;
  /** With `forest`, a classifier's loss is its error rate. */
  readonly algorithm?: string;
  /** Leaf-wise growth to so many, in place of depth 6. */
  readonly leaves?: number;
  /** For Fanwood alone. */
  readonly options?: object;
}

export interface Measurement {
  /** From the start of the process to the saved model. */
  readonly whole: number;
  /** The trees alone, without reading, binning and saving. */
  readonly growing: number;
  readonly peakMiB: number;
  readonly loss: number;
  /** The way that Fanwood chose. */
  readonly parallel?: string;
}

export function python(): string {
  return join(pythonEnvironment("bench/requirements.txt"), "python");
}

export function runPython<Result>(...args: string[]): Result {
  return JSON.parse(execFileSync(python(), args, { encoding: "utf8" }));
}

/** One run, in a process of its own. */
export function measure(contestant: Contestant, job: Job): Measurement {
  const output = mkdtempSync(join(tmpdir(), "fanwood-bench-"));
  const [command, ...script] =
    contestant === "fanwood" ? [process.execPath, "bench/fanwood-run.js"] : [python(), "bench/peer.py", contestant];
  try {
    const started = Date.now() / 1000;
    const env = { ...process.env, OMP_NUM_THREADS: String(job.threads) };
    const printed = execFileSync(command, [...script, JSON.stringify({ ...job, output })], { encoding: "utf8", env });
    const { finished, ...rest } = JSON.parse(printed);
    return { whole: finished - started, ...rest };
  } finally {
    rmSync(output, { recursive: true });
  }
}

/** Runs the entries in turn, `repeats` times over, so that a slow spell of the machine hits them all. */
export function interleave<Result>(repeats: number, entries: readonly (() => Result)[]): Result[][] {
  const runs = Array.from({ length: repeats }, () => entries.map((entry) => entry()));
  return entries.map((_, entry) => runs.map((run) => run[entry]));
}

export const mean = (values: readonly number[]): number => values.reduce((sum, value) => sum + value) / values.length;

export function median(values: readonly number[]): number {
  const sorted = [...values].sort((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The median, and half the range around it. */
export function withSpread(values: readonly number[]): string {
  return `${median(values).toFixed(2)} ± ${((Math.max(...values) - Math.min(...values)) / 2).toFixed(2)}`;
}

export function printTable(title: string, header: readonly string[], rows: readonly (readonly string[])[]): void {
  const lines = [header, header.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`);
  console.log(`\n${title}\n\n${lines.join("\n")}`);
}
