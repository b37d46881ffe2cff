import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { pythonEnvironment } from "./python-environment.js";

const commands = pythonEnvironment("scripts/lint-requirements.txt");
const run = (command: string, ...args: string[]): unknown =>
  execFileSync(join(commands, command), args, { stdio: "inherit" });

run("ruff", "check", "bench", "test");
run("ruff", "format", "--check", "bench", "test");
run("mypy", "bench");
