import { count, quoteList } from "../core/errors.js";
import type { Estimate } from "../core/jobs/estimate/estimate.js";
import { dialectText } from "../core/jobs/scan/dialect-text.js";
import type { TableReport } from "../core/jobs/table-job.js";
import type { TrainResult } from "../core/jobs/train/result.js";
import type { RoundReport } from "../core/jobs/train/round-report.js";
import { formatDollars } from "../core/jobs/usage.js";
import type { Check } from "../platform/cloud/doctor.js";
import type { ExecutionStatus } from "../platform/cloud/operate.js";
import { duration, shortNumber } from "./terminal.js";

export function readingLines({ dialects, skippedFiles, skippedRows }: TableReport): string[] {
  const skipped = `${count(skippedFiles.length, "file")} and ${count(skippedRows.count, "bad row")}`;
  return [
    ...dialects.slice(0, 5).map((dialect) => `Read:     ${dialectText(dialect)}`),
    ...(skippedFiles.length + skippedRows.count > 0 ? [`Skipped:  ${skipped} (--json lists them)`] : []),
  ];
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

export function trainingSummary(result: TrainResult): string {
  const { columns, classes } = result;
  const types = [...new Set(columns.map(({ type }) => type))].map(
    (type) => `${columns.filter((column) => column.type === type).length} ${type}`,
  );
  const missing = columns.reduce((sum, column) => sum + column.missing, 0);
  const rare = columns.reduce((sum, { rareCategories = 0 }) => sum + rareCategories, 0);
  const { sparseFeatures } = result.division;
  const held = result.validationRows > 0 ? `, with ${count(result.validationRows, "row")} for validation,` : "";
  const { nodes } = result;
  const trained =
    nodes === undefined
      ? count(result.history.length, "round")
      : `${count(result.rounds, "tree")} of ${count(nodes, "node")}`;
  const kept = result.rounds < result.history.length ? [`Kept:     the best ${count(result.rounds, "round")}`] : [];
  return [
    `Trained ${trained} on ${count(result.rows, "row")}${held} in ${result.seconds.toFixed(1)} s.`,
    ...readingLines(result),
    `Features: ${types.join(", ")}; ${count(missing, "missing cell")}${sparseFeatures > 0 ? `; ${sparseFeatures} stored sparse` : ""}`,
    ...(rare > 0 ? [`Rare:     ${count(rare, "category", "categories")} beyond maxCategories, read as missing`] : []),
    `Task:     ${classes ? `classification into ${quoteList(classes)}` : "regression"}`,
    ...kept,
    ...metricTexts(result),
    ...(result.usage ? [`Cost:     about ${formatDollars(result.usage.dollars)}, from what was counted`] : []),
    `Model:    ${result.output}`,
  ].join("\n");
}

export function estimateSummary(estimate: Estimate): string {
  const { pace, laneMemory } = estimate.assumptions;
  const table = `about ${count(estimate.rows, "row")} x ${count(estimate.features, "feature")}`;
  return [
    `Estimate: ${duration(estimate.seconds)} and ${formatDollars(estimate.dollars)}`,
    `Table:    ${table}, in ${count(estimate.partitions, "partition")} on ${count(estimate.lanes, "lane")} of ${laneMemory} MiB`,
    `Way:      ${estimate.parallel}-parallel${estimate.reducers > 1 ? ` with ${estimate.reducers} reducers` : ""}. ${estimate.reason}`,
    `Lambda:   ${count(estimate.calls, "call")}, ${count(Math.ceil(estimate.gbSeconds), "GB-second")}`,
    `States:   ${count(estimate.transitions, "transition")}, ${count(estimate.fanOuts, "fan-out")}`,
    `S3:       ${count(estimate.reads, "read")}, ${count(estimate.writes, "write or listing", "writes and listings")}`,
    ...estimate.warnings,
    "",
    "It assumes that the table is like its first megabyte, that trees reach their full depth, and that nothing is retried;",
    `${1000 * pace.secondsPerTransition} ms a transition, ${1000 * pace.secondsPerRead} ms an S3 read and ${1000 * pace.secondsPerWrite} ms a write, ${pace.networkBytesPerSecond / 1e6} MB/s for each lane; and prices in us-east-1.`,
    "None of its speeds was measured on AWS. --json lists them all.",
  ].join("\n");
}

export function statusSummary(statuses: readonly ExecutionStatus[]): string {
  const lines = statuses.map(({ name, status, startedAt, step, progress, dollars, cause }) => {
    const position = progress && `round ${progress.round}/${progress.of}${step ? `, level ${progress.level}` : ""}`;
    const loss = progress && progress.loss !== null && `loss ${shortNumber(progress.loss)}`;
    const nodes = progress?.nodes && count(progress.nodes, "node");
    const parts = [
      name,
      status,
      `started ${startedAt}`,
      step,
      position,
      nodes,
      loss,
      dollars && formatDollars(dollars),
    ];
    return parts.filter(Boolean).join("  ") + (cause ? `\n  ${cause}` : "");
  });
  return lines.join("\n") || "No training job has run on this stack.";
}

export function checksSummary(checks: readonly Check[]): string {
  return checks.map(({ name, ok, detail }) => `${ok ? "ok  " : "FAIL"}  ${name.padEnd(11)}  ${detail}`).join("\n");
}
