import type { BatchingOptions, ExecutionOptions } from "./options/execution.js";

export const MIB = 1 << 20;

/** The workers that an engine offers. A local run has one lane. */
export interface Capacity {
  readonly lanes: number;
  readonly threads: number;
  /** Bytes for each lane. */
  readonly memory: number;
  /** Whether a fan-out crosses the network, which makes small partitions a worse trade. */
  readonly remote: boolean;
  /** The most text that one compressed file may hold. */
  readonly unpackedBytes: number;
}

/** Where a job is planned. */
export interface Engine extends Capacity {
  /** The folder for work objects. */
  readonly work: string;
  readonly codeVersion: string;
}

/** A lane cannot grow on request, so there `memory` and `threads` only lower what it has. */
export function capacityFor(
  { lanes, threads, memory, remote, unpackedBytes }: Engine,
  options: ExecutionOptions,
): Capacity {
  const wanted = options.memory === "auto" ? memory : options.memory * MIB;
  const alone = options.partitions === 1;
  return {
    lanes: alone ? 1 : lanes,
    threads: alone
      ? 1
      : options.threads === "auto"
        ? threads
        : Math.min(options.threads, remote ? threads : options.threads),
    memory: remote ? Math.min(memory, wanted) : wanted,
    remote,
    unpackedBytes,
  };
}

// How a lane's memory is spent. The rest is for text, the partitions in transit and copies of histograms.

/** For the partitions that stay with one thread, whose WebAssembly memory ends at 4 GiB. */
export function residentBudget({ memory, threads }: Capacity): number {
  return Math.min((0.6 * memory) / threads, 2560 * MIB);
}

export function histogramBudget(plan: { readonly capacity: Capacity; readonly batching: BatchingOptions }): number {
  const { memory, threads } = plan.capacity;
  if (plan.batching.histogramMemory !== "auto") return plan.batching.histogramMemory * MIB;
  return Math.min(256 * MIB, Math.max(4 * MIB, memory / (8 * threads)));
}

export function readBudget({ memory, threads }: Capacity): number {
  return Math.min(4 * MIB, Math.ceil(memory / (64 * threads)));
}

/** A unit of work always goes to the same lane and thread, which is what keeps partitions warm. */
export function unitsOf({ lanes, threads }: Capacity, units: number, lane: number): number[][] {
  const byThread = Array.from({ length: threads }, (): number[] => []);
  for (let unit = lane; unit < units; unit += lanes) byThread[Math.floor(unit / lanes) % threads].push(unit);
  return byThread;
}

export function busyLanes({ lanes }: Capacity, units: number): number[] {
  return Array.from({ length: Math.min(lanes, units) }, (_, lane) => lane);
}
