import { count } from "../core/errors.js";
import type { RoundReport } from "../core/jobs/train/round-report.js";
import type { Progress } from "../platform/progress.js";

const STEPS: Record<string, string> = {
  Upload: "Uploading",
  Plan: "Planning again",
  Index: "Finding the rows",
  Profile: "Profiling the columns",
  Encode: "Binning",
  Grow: "Growing trees",
  BuildHistograms: "Growing trees",
  Evaluate: "Measuring the final loss",
  Predict: "Going through the rows",
};

/** Names and cells come from files, and must not be able to drive the terminal. */
export function printable(text: string): string {
  return text.replace(
    /[^\P{Cc}\n]|\p{Bidi_Control}/gu,
    (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

export function shortNumber(value: number | null): string {
  return value === null ? "undefined" : String(Number(value.toPrecision(6)));
}

/** The first `texts` columns stand to the left, and the others to the right. */
export function alignedLines(table: readonly (readonly string[])[], texts = 1): string[] {
  const widths: number[] = [];
  for (const row of table) for (const [at, cell] of row.entries()) widths[at] = Math.max(widths[at] ?? 0, cell.length);
  return table.map((row) =>
    row
      .map((cell, at) => (at < texts ? cell.padEnd(widths[at]) : cell.padStart(widths[at])))
      .join("  ")
      .trimEnd(),
  );
}

function describe(progress: Progress): string {
  if (progress.type === "step") return `${STEPS[progress.step] ?? progress.step}...`;
  if (progress.type === "note") return progress.message;
  if (progress.type === "execution") return `Started ${progress.executionArn}`;
  const { of, nodes } = progress;
  const done = `${String(progress.type === "level" ? progress.trees : progress.round).padStart(String(of).length)}/${of}`;
  const position = nodes === undefined ? `Round ${done}` : `Tree ${done}  ${count(nodes, "node")}`;
  return `${position}  ${progress.type === "level" ? `at level ${progress.level}` : metricTexts(progress).join("  ")}`;
}

export function metricTexts({
  metric,
  trainingLoss,
  validationLoss,
  outOfBagLoss,
  metrics,
}: Omit<RoundReport, "round"> & { metric: string }): string[] {
  return Object.entries({
    [metric]: { training: trainingLoss, validation: validationLoss, outOfBag: outOfBagLoss },
    ...metrics,
  }).map(
    ([name, { training, validation, outOfBag }]) =>
      `${name}: ${outOfBag === undefined ? `training ${shortNumber(training)}` : `out of bag ${shortNumber(outOfBag)}`}${validation === null ? "" : `  validation ${shortNumber(validation)}`}`,
  );
}

/** Shows progress on standard error: one line that is redrawn on a terminal, and plain lines elsewhere. */
export class ProgressDisplay {
  private drawn = false;

  readonly show = (progress: Progress): void => {
    const line = printable(describe(progress));
    this.clear();
    this.drawn = process.stderr.isTTY && ["step", "level", "round"].includes(progress.type);
    process.stderr.write(this.drawn ? line.slice(0, (process.stderr.columns || 80) - 1) : `${line}\n`);
  };

  clear(): void {
    if (this.drawn) process.stderr.write("\r\u001b[K");
    this.drawn = false;
  }
}
