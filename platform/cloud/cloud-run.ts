import { InputError } from "../../core/errors.js";
import type { Cursor } from "../../core/jobs/cursor.js";
import type { Store } from "../../core/jobs/store.js";
import type { RunOptions } from "../progress.js";
import { execute } from "./execution.js";
import type { StackOutputs } from "./outputs.js";
import { Uploads } from "./transfer.js";

/** One job on a deployed stack, told in the caller's own paths and progress events. */
export class CloudRun {
  readonly uploads: Uploads;
  private step = "";

  constructor(
    store: Store,
    stack: StackOutputs,
    private readonly options: RunOptions,
  ) {
    this.uploads = new Uploads(store, stack.WorkBucket, options.signal, () => this.announce("Upload"));
  }

  /** `whileGrowing` is called at each poll once a training job has reached its trees. */
  async follow(
    machineArn: string,
    title: string,
    input: object,
    whileGrowing?: (job: string) => Promise<void>,
  ): Promise<Cursor> {
    const { uploads } = this;
    const { onProgress, signal } = this.options;
    let growing: Cursor | undefined;
    signal?.throwIfAborted();
    try {
      return await execute(machineArn, title, input, {
        signal,
        onStart: (executionArn) => onProgress?.({ type: "execution", executionArn }),
        onCursor: (cursor) => {
          for (const note of cursor.notes ?? []) onProgress?.({ type: "note", message: uploads.inLocalTerms(note) });
          if (cursor.next === "Encode") growing = cursor;
          if (!growing && cursor.next !== "Fail" && cursor.next !== "Done") this.announce(cursor.next);
        },
        onPoll: async () => {
          if (!growing || !onProgress) return;
          this.announce("Grow");
          await whileGrowing?.(growing.job);
        },
      });
    } catch (error) {
      throw error instanceof InputError ? new InputError(uploads.inLocalTerms(error.message)) : error;
    }
  }

  inLocalTerms<Result extends { skippedFiles: readonly string[] }>(result: Result): Result {
    const local: Result = JSON.parse(JSON.stringify(result), (_key, value) =>
      typeof value === "string" ? this.uploads.inLocalTerms(value) : value,
    );
    return { ...local, skippedFiles: [...this.uploads.skipped, ...local.skippedFiles] };
  }

  private announce(step: string): void {
    if (step !== this.step) this.options.onProgress?.({ type: "step", step });
    this.step = step;
  }
}
