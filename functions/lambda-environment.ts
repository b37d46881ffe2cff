import { readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Logger } from "@aws-lambda-powertools/logger";
import { Metrics, MetricUnit } from "@aws-lambda-powertools/metrics";
import { MIB } from "../core/jobs/capacity.js";
import { Lane } from "../core/jobs/lane.js";
import { ThreadWorker } from "../core/jobs/thread-worker.js";
import type { SpillSpace } from "../core/jobs/train/spill.js";
import { addUsage } from "../core/jobs/usage.js";
import { AnyStore } from "../platform/any-store.js";
import { cloudEngine } from "../platform/cloud/lanes.js";
import { ThreadPool } from "../platform/thread-pool.js";
import { isAlive } from "../platform/work-folder.js";
import type { Environment, Observer } from "./environment.js";
import { METRIC_NAMESPACE, type StackSettings } from "./settings.js";

/** /tmp outlives a process that timed out or crashed, and what that one spilled would only take up room. */
function claimDisk(): string {
  for (const name of readdirSync(tmpdir())) {
    const owner = Number(/^fanwood-lane-(\d+)$/.exec(name)?.[1]);
    if (owner && (owner === process.pid || !isAlive(owner)))
      rmSync(join(tmpdir(), name), { recursive: true, force: true });
  }
  return join(tmpdir(), `fanwood-lane-${process.pid}`);
}

function powertoolsObserver(serviceName: string): Observer {
  const logger = new Logger({ serviceName });
  const metrics = new Metrics({ namespace: METRIC_NAMESPACE, serviceName });
  return {
    log: (level, message, fields) => logger[level](message, fields),
    measure(values) {
      for (const [name, value] of Object.entries(values)) {
        if (Number.isFinite(value)) metrics.addMetric(name, MetricUnit.NoUnit, value);
      }
      if (metrics.hasStoredMetrics()) metrics.publishStoredMetrics();
    },
  };
}

export function lambdaEnvironment(threadScript: string): Environment {
  const settings: StackSettings = JSON.parse(process.env.FANWOOD_SETTINGS as string);
  const engine = cloudEngine(settings, settings.workBucket);
  const disk = claimDisk();
  const bytes = (0.9 * settings.diskMiB * MIB) / engine.threads;
  const spillOf = (thread: number): SpillSpace => ({ folder: join(disk, String(thread)), bytes });
  const store = new AnyStore();
  const worker = new ThreadWorker(store, spillOf(0));
  const pool = new ThreadPool(threadScript, spillOf);
  return {
    settings,
    engine,
    place: worker.place,
    lane: new Lane(worker, pool),
    observer: powertoolsObserver(settings.name),
    takeRequests: () => addUsage(store.takeRequests(), pool.takeRequests()),
  };
}
