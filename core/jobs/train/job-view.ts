import type { Address } from "../../kernels/exports.js";
import type { Measures } from "../../learn/pass.js";
import type { Problem } from "../../learn/problem.js";
import type { Report } from "../cursor.js";
import { allDone } from "../read-ahead.js";
import { type Layout, readLayout } from "../scan/layout.js";
import { readPlan } from "../scan/scan-plan.js";
import type { Workplace } from "../workplace.js";
import type { TrainPlan } from "./plan.js";
import { readStudy } from "./study.js";

/** All that is fixed about a training job once its bins are chosen. */
export interface JobView {
  readonly job: string;
  readonly plan: TrainPlan;
  readonly layout: Layout;
  readonly problem: Problem;
}

/** One thread's share of a pass. Its histograms are added at `result`. */
export interface Share {
  readonly units: readonly number[];
  /** In a feature-parallel pass, where its other units are validation partitions. */
  readonly shard?: number;
  readonly result: Address;
  /** In epoch milliseconds. */
  readonly deadline: number;
}

/** There are no measures if the report is unfinished. */
export interface Answer {
  readonly report: Report;
  readonly measures?: Measures;
  readonly runs?: readonly Uint8Array[];
}

export async function readJob(place: Workplace, job: string): Promise<JobView> {
  const [plan, layout, { problem }] = await allDone([
    readPlan<TrainPlan>(place, job),
    readLayout(place, job),
    readStudy(place, job),
  ]);
  return { job, plan, layout, problem };
}
