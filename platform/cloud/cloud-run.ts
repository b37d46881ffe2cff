import { InputError } from "../../core/errors.js";
import type { Cursor } from "../../core/jobs/cursor.js";
import type { Store } from "../../core/jobs/store.js";
import { renameIn } from "../rename.js";
import type { RunOptions } from "../run-options.js";
import { execute } from "./execution.js";
import type { DeployedStack } from "./outputs.js";
import { Uploads } from "./transfer.js";
import { versionGap } from "./versions.js";

/** One job on a deployed stack, told in the caller's own paths and progress events. */
export class CloudRun {
  readonly uploads: Uploads;
  private readonly gap: string | undefined;
  private step = "";

  constructor(
    store: Store,
    stack: DeployedStack,
    private readonly options: RunOptions,
  ) {
    this.gap = versionGap(stack.profile);
    this.uploads = new Uploads(store, stack.WorkBucket, options.signal, () => this.announce("Upload"));
  }

  /** `whileGrowing` is called at each poll once a training job has reached its trees, if the stack runs this code. */
  async follow(
    machineArn: string,
    title: string,
    input: object,
    whileGrowing?: (job: string) => Promise<void>,
  ): Promise<Cursor> {
    const { uploads, gap } = this;
    const { onProgress, signal } = this.options;
    let growing: Cursor | undefined;
    signal?.throwIfAborted();
    if (gap) onProgress?.({ type: "note", message: `${gap} The result is that of the stack's version.` });
    try {
      return await execute(machineArn, title, input, {
        signal,
        onStart: (executionArn) => onProgress?.({ type: "execution", executionArn }),
        onCursor: (cursor) => {
          for (const note of cursor.notes ?? []) onProgress?.({ type: "note", message: uploads.inLocalTerms(note) });
          if (cursor.next === "Encode") growing = cursor;
          if (!growing && cursor.next !== "Fail" && cursor.next !== "Done") this.announce(cursor.next);
          if (gap && cursor.progress)
            onProgress?.({ type: "step", step: "Grow", done: cursor.progress.round, of: cursor.progress.of });
        },
        onPoll: async () => {
          if (!growing || !onProgress) return;
          this.announce("Grow");
          if (!gap) await whileGrowing?.(growing.job);
        },
      });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const isTooNew = gap && /^(Unknown option|Option \w+ .* must be|There is no command)/.test(error.message);
      throw new InputError(isTooNew ? `${error.message} ${gap} Deploy it again.` : uploads.inLocalTerms(error.message));
    }
  }

  inLocalTerms<Result extends { skippedFiles: readonly string[] }>(result: Result): Result {
    const local = renameIn(result, (text) => this.uploads.inLocalTerms(text));
    return { ...local, skippedFiles: [...this.uploads.skipped, ...local.skippedFiles] };
  }

  private announce(step: string): void {
    if (step !== this.step) this.options.onProgress?.({ type: "step", step });
    this.step = step;
  }
}
