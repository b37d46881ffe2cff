import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { pythonEnvironment } from "../../scripts/python-environment.js";

/** Runs a script of `test/oracles` in the peers' environment, with JSON in and out. */
export function askOracle(script, question) {
  const python = join(pythonEnvironment("bench/requirements.txt"), "python");
  return JSON.parse(
    execFileSync(python, [`test/oracles/${script}`], {
      input: JSON.stringify(question),
      encoding: "utf8",
      maxBuffer: 1 << 28,
    }),
  );
}
