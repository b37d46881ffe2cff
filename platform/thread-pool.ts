import { Worker } from "node:worker_threads";
import type { OtherThreads } from "../core/jobs/lane.js";
import type { Reply, Request } from "../core/jobs/thread-worker.js";
import type { SpillSpace } from "../core/jobs/train/spill.js";
import { addUsage, NO_USAGE, type Requests } from "../core/jobs/usage.js";

export type ThreadMessage =
  | { readonly reply: Reply; readonly requests: Requests }
  | { readonly failure: Pick<Error, "name" | "message" | "stack"> };

interface Thread {
  readonly worker: Worker;
  waiting?: { resolve(reply: Reply): void; reject(error: Error): void };
}

/** Worker threads, each started when it is first needed. An idle one does not keep the process alive. */
export class ThreadPool implements OtherThreads {
  private readonly threads = new Map<number, Thread>();
  private requests: Requests = NO_USAGE;

  constructor(
    private readonly script: string,
    private readonly spillOf: (thread: number) => SpillSpace,
  ) {}

  call(index: number, request: Request): Promise<Reply> {
    const thread = this.threads.get(index) ?? this.start(index);
    return new Promise((resolve, reject) => {
      thread.waiting = { resolve, reject };
      thread.worker.ref();
      // A pass is many small objects, which JSON copies three times as fast as a structured clone does.
      thread.worker.postMessage("pass" in request ? { ...request, pass: JSON.stringify(request.pass) } : request);
    });
  }

  /** The threads' S3 requests since the last call. */
  takeRequests(): Requests {
    const taken = this.requests;
    this.requests = NO_USAGE;
    return taken;
  }

  async close(): Promise<void> {
    await Promise.all([...this.threads.values()].map(({ worker }) => worker.terminate()));
  }

  private start(index: number): Thread {
    // The parent's own flags, such as --input-type, may not suit a script file.
    const thread: Thread = { worker: new Worker(this.script, { workerData: this.spillOf(index), execArgv: [] }) };
    const lose = (error: Error): void => {
      if (this.threads.get(index) === thread) this.threads.delete(index);
      thread.waiting?.reject(error);
    };
    thread.worker.on("message", (message: ThreadMessage) => {
      thread.worker.unref();
      if ("reply" in message) this.requests = addUsage(this.requests, message.requests);
      if ("reply" in message) thread.waiting?.resolve(message.reply);
      else thread.waiting?.reject(Object.assign(new Error(), message.failure));
    });
    thread.worker.on("error", lose).on("exit", (code) => lose(new Error(`Thread ${index} ended with code ${code}.`)));
    this.threads.set(index, thread);
    return thread;
  }
}
