// Runs before anything is installed, so it is plain JavaScript without dependencies.
import { execSync } from "node:child_process";
import { existsSync, statSync } from "node:fs";

const installed = "node_modules/.package-lock.json";
const stale = !existsSync(installed) || statSync(installed).mtimeMs + 5000 < statSync("package-lock.json").mtimeMs;
if (stale) execSync("npm ci --include=dev --no-audit --no-fund --loglevel=error", { stdio: ["ignore", 2, 2] });
