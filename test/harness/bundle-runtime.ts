import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname } from "node:path";
import { compileFunction } from "node:vm";
import * as threads from "node:worker_threads";
import { scratch } from "./scratch.js";

const require = createRequire(import.meta.url);
const path = require.resolve("#lambda");
let evaluate = null;

/** Starts a Lambda environment: a fresh instance of the real bundle, with its own variables, /tmp and threads. */
export function startBundle({ Handler, Environment }) {
  evaluate ??= compileFunction(readFileSync(path, "utf8"), ["module", "exports", "require", "__dirname", "process"], {
    filename: path,
  });
  const disk = scratch();
  const workers = [];
  class Worker extends threads.Worker {
    constructor(...args) {
      super(...args);
      workers.push(this);
    }
  }
  const own = {
    "node:worker_threads": { ...threads, Worker },
    "node:os": { ...require("node:os"), tmpdir: () => disk },
  };
  const env = { ...process.env, ...Environment.Variables };
  const ownProcess = new Proxy(process, { get: (target, name) => (name === "env" ? env : target[name]) });
  const module = { exports: {} };
  evaluate(module, module.exports, (name) => own[name] ?? require(name), dirname(path), ownProcess);
  return {
    call: module.exports[Handler.replace("index.", "")],
    stop: () => Promise.all(workers.map((worker) => worker.terminate())),
  };
}
