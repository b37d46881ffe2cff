import type { Report, Task } from "../core/jobs/cursor.js";
import { type CallContext, deadlineOf, type Environment } from "./environment.js";
import { jobIdOf, metered } from "./metering.js";

/** One item of any Map. Training's lanes and the scorer run the same handler, under different roles. */
export async function lane(
  environment: Environment,
  task: Task & { readonly patience: number },
  context: CallContext,
): Promise<Report> {
  const [report, usage] = await metered(environment, context, task, () =>
    environment.lane.run(task, deadlineOf(context, task.patience)),
  );
  environment.observer.log("info", task.step, {
    jobId: jobIdOf(task.job),
    lane: task.lane,
    ...task.position,
    orders: undefined,
    ...report,
  });
  return { ...report, usage };
}
