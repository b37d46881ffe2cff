import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { type Request, ThreadWorker } from "../core/jobs/thread-worker.js";
import type { SpillSpace } from "../core/jobs/train/spill.js";
import { AnyStore } from "./any-store.js";
import type { ThreadMessage } from "./thread-pool.js";

const port = parentPort as MessagePort;
const store = new AnyStore();
const worker = new ThreadWorker(store, workerData as SpillSpace);
const send = (message: ThreadMessage): void => port.postMessage(message);

port.on("message", (request: Request) => {
  worker.handle("pass" in request ? { ...request, pass: JSON.parse(String(request.pass)) } : request).then(
    (reply) => send({ reply, requests: store.takeRequests() }),
    ({ name, message, stack }: Error) => send({ failure: { name, message, stack } }),
  );
});
