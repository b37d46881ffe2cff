import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { type Request, ThreadWorker } from "../core/jobs/thread-worker.js";
import type { SpillSpace } from "../core/jobs/train/spill.js";
import { AnyStore } from "./any-store.js";
import type { ThreadMessage } from "./thread-pool.js";

const port = parentPort as MessagePort;
const worker = new ThreadWorker(new AnyStore(), workerData as SpillSpace);
const send = (message: ThreadMessage): void => port.postMessage(message);

port.on("message", (request: Request) => {
  worker.handle(request).then(
    (reply) => send({ reply }),
    ({ name, message, stack }: Error) => send({ failure: { name, message, stack } }),
  );
});
