import { execFile, execFileSync } from "node:child_process";
import { cpSync, existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { promisify } from "node:util";
import { scratch } from "./scratch.js";

/** The environment of a user's shell: nothing in it leads back to this checkout. */
function usersEnvironment() {
  const own =
    /^(npm_(package|lifecycle|command|execpath|config_(local_prefix|loglevel))|INIT_CWD|NODE_ENV|NODE_PATH|VITEST)/;
  const kept = Object.entries(process.env).filter(([name]) => !own.test(name));
  const PATH = process.env.PATH.split(delimiter).filter((folder) => !folder.endsWith("node_modules/.bin"));
  const quick = { npm_config_prefer_offline: "true", npm_config_audit: "false", npm_config_fund: "false" };
  return { ...Object.fromEntries(kept), ...quick, npm_config_update_notifier: "false", PATH: PATH.join(delimiter) };
}

/** Runs lines of shell in a folder, and fails with all that they printed if one does. Returns their standard output. */
export async function shell(cwd, script) {
  try {
    return (await promisify(execFile)("bash", ["-ec", script], { cwd, env: usersEnvironment(), maxBuffer: 1 << 28 }))
      .stdout;
  } catch (error) {
    throw new Error(`${error.message.slice(-6000)}\n${error.stdout?.slice(-3000)}`);
  }
}

/** A repository with one commit of the working tree: what a clone would get, with what is not committed yet. */
export function freshRepository() {
  const folder = join(scratch(), "fanwood");
  const git = (cwd, line) => execFileSync("git", line.split(" "), { cwd, encoding: "utf8" });
  const paths = git(".", "ls-files -z --cached --others --exclude-standard").split("\0");
  for (const path of paths.filter((each) => existsSync(each))) cpSync(path, join(folder, path));
  git(folder, "init --quiet");
  git(folder, "add --all");
  git(folder, "-c user.name=test -c user.email=test@example.invalid -c commit.gpgsign=false commit --quiet -m test");
  return folder;
}
