// Runs before anything is installed, so it is plain JavaScript without dependencies.
import { execSync } from "node:child_process";
import { existsSync, statSync } from "node:fs";

// npm hands the flags of a `pack` or an `install` down to this one, so each that would matter is set again.
const FLAGS = "--include=dev --ignore-scripts --dry-run=false --global=false --no-audit --no-fund --loglevel=error";

const installed = "node_modules/.package-lock.json";
const isThere = existsSync(installed) && existsSync("node_modules/tsx");
const isCurrent = () =>
  !existsSync("package-lock.json") || statSync(installed).mtimeMs + 5000 >= statSync("package-lock.json").mtimeMs;
if (!isThere || !isCurrent()) execSync(`npm ci ${FLAGS}`, { stdio: ["ignore", 2, 2] });
