import type { Command } from "commander";
import { DEFAULT_STACK } from "../platform/cloud/outputs.js";
import { checksSummary, statusSummary } from "./summaries.js";
import { print } from "./terminal.js";

/** The commands that look after a deployed stack. Their modules load the AWS SDK, so each is imported when it runs. */
export function addStackCommands(program: Command): void {
  const command = (name: string, description: string, example: string): Command =>
    program
      .command(name)
      .description(description)
      .option("--stack <name>", "The deployed stack, or STACK/ID if it holds several.", DEFAULT_STACK)
      .option("--json", "Print the result as JSON.")
      .addHelpText("after", `\nExample:\n  fanwood ${name} ${example}`);
  type Flags = { readonly stack: string; readonly json?: boolean };

  command("status", "Show an execution, or the running and the latest training jobs.", "--json")
    .argument("[EXECUTION]", "Its name or ARN.")
    .action(async (execution: string | undefined, flags: Flags) => {
      const { executionStatus } = await import("../platform/cloud/operate.js");
      print(flags, await executionStatus(flags.stack, execution), statusSummary);
    });

  command("stop", "Stop an execution. The same job, started again, resumes.", "income-20260131T120000-3fa9c1")
    .argument("[EXECUTION]", "Its name or ARN, if several are running.")
    .action(async (execution: string | undefined, flags: Flags) => {
      const { stopExecution } = await import("../platform/cloud/operate.js");
      print(flags, await stopExecution(flags.stack, execution), (status) => statusSummary([status]));
    });

  command(
    "doctor",
    "Check the credentials, the region, the stack and the account's concurrency.",
    "--stack Analytics",
  ).action(async (flags: Flags) => {
    const checks = await (await import("../platform/cloud/doctor.js")).diagnose(flags.stack);
    print(flags, checks, checksSummary);
    if (!checks.every(({ ok }) => ok)) process.exitCode = 1;
  });
}
