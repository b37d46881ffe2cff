import { readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { CODE_VERSION } from "../core/code-version.generated.js";
import { type Engine, MIB } from "../core/jobs/capacity.js";
import { Lane } from "../core/jobs/lane.js";
import { ThreadWorker } from "../core/jobs/thread-worker.js";
import type { SpillSpace } from "../core/jobs/train/spill.js";
import type { Workplace } from "../core/jobs/workplace.js";
import { AnyStore } from "../platform/any-store.js";
import { ThreadPool } from "../platform/thread-pool.js";
import { isAlive } from "../platform/work-folder.js";

/** What the construct tells every function, as JSON in `FANWOOD_SETTINGS`. */
export interface StackSettings {
  readonly workBucket: string;
  readonly lanes: number;
  readonly laneMemoryMiB: number;
  readonly laneDiskMiB: number;
}

/** What one Lambda environment keeps between calls. */
export interface Environment {
  readonly engine: Engine;
  readonly place: Workplace;
  readonly lane: Lane;
}

export interface CallContext {
  getRemainingTimeInMillis(): number;
}

const MIB_PER_VCPU = 1769;
/** Node, the SDK and the garbage that waits to be collected. */
const RUNTIME_MIB = 400;

/** Lambda shows more cores than it gives, so threads are counted from the memory. */
export function engineFor({ workBucket, lanes, laneMemoryMiB }: StackSettings): Engine {
  return {
    work: `s3://${workBucket}`,
    codeVersion: CODE_VERSION,
    lanes,
    threads: Math.max(1, Math.round(laneMemoryMiB / MIB_PER_VCPU)),
    memory: (laneMemoryMiB - RUNTIME_MIB) * MIB,
    remote: true,
  };
}

/** /tmp outlives a process that timed out or crashed, and what that one spilled would only take up room. */
function claimDisk(): string {
  for (const name of readdirSync(tmpdir())) {
    const owner = Number(/^fanwood-lane-(\d+)$/.exec(name)?.[1]);
    if (owner && (owner === process.pid || !isAlive(owner)))
      rmSync(join(tmpdir(), name), { recursive: true, force: true });
  }
  return join(tmpdir(), `fanwood-lane-${process.pid}`);
}

export function lambdaEnvironment(threadScript: string): Environment {
  const settings: StackSettings = JSON.parse(process.env.FANWOOD_SETTINGS as string);
  const engine = engineFor(settings);
  const disk = claimDisk();
  const bytes = (0.9 * settings.laneDiskMiB * MIB) / engine.threads;
  const spillOf = (thread: number): SpillSpace => ({ folder: join(disk, String(thread)), bytes });
  const worker = new ThreadWorker(new AnyStore(), spillOf(0));
  return { engine, place: worker.place, lane: new Lane(worker, new ThreadPool(threadScript, spillOf)) };
}
