import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname } from "node:path";
import { Writable } from "node:stream";
import { compileFunction } from "node:vm";
import * as threads from "node:worker_threads";
import { scratch } from "./scratch.js";

const path = createRequire(import.meta.url).resolve("#lambda");
const require = createRequire(path);
let evaluate = null;

/** Starts a Lambda environment: a fresh instance of the real bundle, with its own variables, access key, output, /tmp and threads. */
export function startBundle({ name: functionName, Handler, Environment }, logs = []) {
  evaluate ??= compileFunction(readFileSync(path, "utf8"), ["module", "exports", "require", "__dirname", "process"], {
    filename: path,
  });
  const disk = scratch();
  const env = { ...process.env, ...Environment.Variables, AWS_ACCESS_KEY_ID: functionName };
  const workers = [];
  class Worker extends threads.Worker {
    constructor(script, options) {
      super(script, { ...options, env });
      workers.push(this);
    }
  }
  const own = {
    "node:worker_threads": { ...threads, Worker },
    "node:os": { ...require("node:os"), tmpdir: () => disk },
  };
  const output = new Writable({ write: (line, _encoding, done) => done(void logs.push(String(line))) });
  const replaced = { env, stdout: output, stderr: output };
  const ownProcess = new Proxy(process, { get: (target, name) => replaced[name] ?? target[name] });
  const module = { exports: {} };
  evaluate(module, module.exports, (name) => own[name] ?? require(name), dirname(path), ownProcess);
  return {
    call: module.exports[Handler.replace("index.", "")],
    stop: () => Promise.all(workers.map((worker) => worker.terminate())),
  };
}
