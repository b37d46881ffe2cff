import { CODE_VERSION } from "../../core/code-version.generated.js";
import { type Engine, MIB } from "../../core/jobs/capacity.js";

export interface LaneSettings {
  readonly lanes: number;
  readonly memoryMiB: number;
  readonly diskMiB: number;
}

/** They fit a new account: 10 concurrent calls of 3,008 MiB. */
export const DEFAULT_LANES: LaneSettings = { lanes: 8, memoryMiB: 3008, diskMiB: 10240 };

const MIB_PER_VCPU = 1769;
/** Node, the SDK and the garbage that waits to be collected. */
const RUNTIME_MIB = 400;

/** Lambda shows more cores than it gives, so threads are counted from the memory. */
export function cloudEngine({ lanes, memoryMiB }: LaneSettings, workBucket: string): Engine {
  return {
    work: `s3://${workBucket}`,
    codeVersion: CODE_VERSION,
    lanes,
    threads: Math.max(1, Math.round(memoryMiB / MIB_PER_VCPU)),
    memory: (memoryMiB - RUNTIME_MIB) * MIB,
    remote: true,
    // Writing this out and reading it back takes about six of a call's fifteen minutes.
    unpackedBytes: 12 * 1024 * MIB,
  };
}
