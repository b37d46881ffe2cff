import type { Command } from "commander";
import { type CommonFlags, DEFAULT_STACK, print } from "./run-command.js";
import { checksSummary, statusSummary } from "./summaries.js";

/** The commands that look after a deployed stack. Their modules load the AWS SDK, so each is imported when it runs. */
export function addStackCommands(program: Command): void {
  const command = (name: string, description: string): Command =>
    program
      .command(name)
      .description(description)
      .option("--stack <name>", "The deployed stack.", DEFAULT_STACK)
      .option("--json", "Print the result as JSON.");
  type Flags = CommonFlags & { stack: string };

  command("status", "Show an execution, or the running and the latest training jobs.")
    .argument("[execution]", "Its name or ARN.")
    .action(async (execution: string | undefined, flags: Flags) => {
      const { executionStatus } = await import("../platform/cloud/operate.js");
      print(flags, await executionStatus(flags.stack, execution), statusSummary);
    });

  command("stop", "Stop an execution. The same job, started again, resumes.")
    .argument("[execution]", "Its name or ARN, if several are running.")
    .action(async (execution: string | undefined, flags: Flags) => {
      const { stopExecution } = await import("../platform/cloud/operate.js");
      print(flags, await stopExecution(flags.stack, execution), (status) => statusSummary([status]));
    });

  command("doctor", "Check the credentials, the region, the stack and the account's concurrency.").action(
    async (flags: Flags) => {
      const checks = await (await import("../platform/cloud/doctor.js")).diagnose(flags.stack);
      print(flags, checks, checksSummary);
      if (!checks.every(({ ok }) => ok)) process.exitCode = 1;
    },
  );
}
