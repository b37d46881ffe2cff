import { count } from "../core/errors.js";
import { capacityFor } from "../core/jobs/capacity.js";
import { estimateTraining } from "../core/jobs/estimate/estimate.js";
import { batchingOptions, divisionOptions } from "../core/jobs/options/execution.js";
import { learningOptions } from "../core/jobs/options/learning.js";
import { parseOptions } from "../core/jobs/options/parse.js";
import { columnOptions, trainSchema } from "../core/jobs/options/train.js";
import { planScan } from "../core/jobs/scan/scan-plan.js";
import { settleOptions } from "../core/jobs/train/settle-options.js";
import { formatDollars } from "../core/jobs/usage.js";
import { cloudEngine, DEFAULT_LANES, type LaneSettings } from "../platform/cloud/lanes.js";

const LARGE: LaneSettings = { ...DEFAULT_LANES, lanes: 40, memoryMiB: 10240 };
const SKETCH = {
  expansion: 1,
  unpacks: false,
  bytesPerRow: 800,
  columns: 101,
  features: 100,
  bins: 25600,
  outputs: 1,
  classes: 1,
};

function row(size: string, gigabytes: number, lanes: LaneSettings): string {
  const options = parseOptions(trainSchema, { data: "-", label: "-", output: "-", trees: 35 });
  const files = Array.from({ length: gigabytes }, (_, at) => ({
    address: `${at}`,
    size: 1e9,
    version: "",
    set: "data" as const,
  }));
  const scan = planScan(capacityFor(cloudEngine(lanes, "work"), options), "auto", [{ files, skipped: [] }]);
  const job = {
    kind: "train",
    reading: { badRows: "fail" },
    expected: { columns: [] },
    data: "",
    journal: "",
    work: "",
    report: true,
    columns: columnOptions(options),
    division: divisionOptions(options),
    batching: batchingOptions(options),
    learning: settleOptions(learningOptions(options), false, undefined),
  } as const;
  const estimate = estimateTraining({ ...scan, ...job }, SKETCH, lanes);
  const figures = [
    estimate.calls,
    estimate.transitions,
    estimate.reads + estimate.writes,
    estimate.gbSeconds,
    estimate.seconds / 60,
  ];
  const cells = figures.map((figure) => count(Math.round(Number(figure.toPrecision(2))), "", "").trim());
  return `| ${size} | ${lanes.lanes} x ${lanes.memoryMiB} MiB | ${cells.join(" | ")} | ${formatDollars(estimate.dollars)} |`;
}

/** The table of estimates in `docs/cost.md`. */
export function costTable(): string {
  return [
    "| Text | Lanes | Calls | Transitions | S3 requests | GB-seconds | Minutes | Price |",
    "|---|---|---|---|---|---|---|---|",
    row("1 GB", 1, DEFAULT_LANES),
    row("50 GB", 50, DEFAULT_LANES),
    row("50 GB", 50, LARGE),
    row("1 TB", 1000, LARGE),
  ].join("\n");
}
