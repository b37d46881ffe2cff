import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { unplanned } from "../core/jobs/cursor.js";
import { locate } from "../core/jobs/locate-step.js";
import { parseOptions } from "../core/jobs/options/parse.js";
import { trainSchema } from "../core/jobs/options/train.js";
import { indexAddress, indexUnit } from "../core/jobs/scan/index-step.js";
import { readLayout } from "../core/jobs/scan/layout.js";
import { readRows } from "../core/jobs/scan/read-rows.js";
import { draftPlan, startTraining } from "../core/jobs/train/plan.js";
import { Workplace } from "../core/jobs/workplace.js";
import { readValues } from "../core/table/read-column.js";
import { FolderStore } from "../platform/folder-store.js";
import { localEngine } from "../platform/local-runner.js";
import { median, printTable, python, type Run, withSpread } from "./contest.js";
import { denseTable } from "./tables.js";

/** A job's own way from a file to doubles: Plan, Index, Locate, and then every cell of every partition. */
async function fanwoodSeconds(data: string): Promise<number> {
  const work = mkdtempSync(join(tmpdir(), "fanwood-bench-"));
  const place = new Workplace(new FolderStore());
  const started = performance.now();
  const draft = await draftPlan(
    place.store,
    localEngine(work),
    parseOptions(trainSchema, { data, label: "label", output: work, threads: 1 }),
  );
  const cursor = await startTraining(place.store, localEngine(work), draft, work, unplanned());
  const { job } = cursor;
  for (const unit of draft.plan.units.keys())
    await place.store.write(indexAddress(job, unit), await indexUnit(place, job, unit));
  await locate(place, cursor);
  const { partitions, dialects } = await readLayout(place, job);
  const { columns } = dialects[0];
  for (const unit of partitions.keys()) {
    await readRows(place, job, unit, {
      columns,
      open: () => ({
        screen() {},
        visit(batch) {
          for (const [column, name] of columns.entries()) readValues(batch, column, name, "number");
        },
      }),
    });
  }
  const seconds = (performance.now() - started) / 1000;
  rmSync(work, { recursive: true });
  return seconds;
}

export async function parsing({ quick }: Run): Promise<void> {
  const tables = (quick ? [100_000, 1_000_000] : [300_000, 3_000_000]).map(denseTable);
  const times = tables.map(() => ({ ours: [] as number[], peer: [] as number[] }));
  for (let repeat = 0; repeat < 3; repeat++) {
    for (const [at, { train }] of tables.entries()) {
      times[at].ours.push(await fanwoodSeconds(train));
      times[at].peer.push(Number(execFileSync(python(), ["bench/parse.py", train], { encoding: "utf8" })));
    }
  }
  const ratio = (a: number[], b: number[]): string => (median(a) / median(b)).toFixed(2);
  printTable(
    "Parsing a numeric CSV, 1 thread",
    ["", "fanwood, s", "pyarrow, s", "ratio"],
    [
      ...times.map(({ ours, peer }, at) => [tables[at].name, withSpread(ours), withSpread(peer), ratio(ours, peer)]),
      ["ratio", ratio(times[1].ours, times[0].ours), ratio(times[1].peer, times[0].peer), ""],
    ],
  );
}
