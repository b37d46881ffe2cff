import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";

/** Installs a requirements file into its own virtual environment, once. Returns the folder of its commands. */
export function pythonEnvironment(requirements: string): string {
  const hash = createHash("sha256").update(readFileSync(requirements)).digest("hex").slice(0, 12);
  const folder = resolve(".cache", `python-${hash}`);
  const [commands, stamp] = [join(folder, "bin"), join(folder, "installed")];
  if (!existsSync(stamp)) {
    console.error(`Installing ${requirements}...`);
    rmSync(folder, { recursive: true, force: true });
    execFileSync("python3", ["-m", "venv", folder], { stdio: "inherit" });
    execFileSync(join(commands, "pip"), ["install", "--quiet", "-r", requirements], { stdio: "inherit" });
    writeFileSync(stamp, "");
  }
  return commands;
}
