import { mkdir, readdir, rename, rm, rmdir, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { basename, dirname } from "node:path";
import { keyOf } from "../core/jobs/envelope.js";
import { within } from "../core/jobs/store.js";
import { isS3, toAddress } from "./address.js";
import { explainFileError } from "./folder-store.js";

let claims = 0;

export function isAlive(processId: number): boolean {
  try {
    return process.kill(processId, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

const namesIn = (folder: string): Promise<string[]> => readdir(folder).catch(() => []);

/** A local run's hidden folder of work objects. Runs that share it leave it to the last one to remove. */
export class WorkFolder {
  private constructor(
    readonly path: string,
    /** For this run alone. */
    readonly own: string,
    /** The highest folder that did not exist before. */
    private readonly created: string | undefined,
  ) {}

  /** In `folder`, or in the temporary folder if that is in S3. */
  static async claim(folder: string, name: string): Promise<WorkFolder> {
    const path = isS3(folder)
      ? within(toAddress(tmpdir()), `fanwood-${keyOf(within(folder), name)}`)
      : within(folder, name);
    const own = within(path, "runs", `${process.pid}-${claims++}`);
    try {
      const created = await mkdir(own, { recursive: true });
      await writeFile(within(path, ".gitignore"), "*\n");
      return new WorkFolder(path, own, created && toAddress(created));
    } catch (error) {
      throw explainFileError(error, "write to", folder);
    }
  }

  /** Removes the folder, unless another run is using it, or the job did not finish and there are rounds to resume from. */
  async release(finished: boolean): Promise<void> {
    const remove = (path: string): Promise<void> => rm(path, { recursive: true, force: true, maxRetries: 2 });
    await remove(this.own);
    const others = await namesIn(within(this.path, "runs"));
    if (others.some((run) => isAlive(Number.parseInt(run, 10)))) return;
    if (!finished && (await namesIn(within(this.path, "trees"))).length > 0) return remove(within(this.path, "runs"));
    // Moved away first, so that a run which starts just now gets a folder of its own.
    const moved = `${this.path}-${basename(this.own)}`;
    await rename(this.path, moved).catch(() => {});
    await remove(moved);
    for (
      let folder = dirname(this.path);
      this.created && folder.length >= this.created.length;
      folder = dirname(folder)
    ) {
      await rmdir(folder).catch(() => {});
    }
  }
}

export async function inWorkFolder<Result>(
  folder: string,
  name: string,
  run: (work: WorkFolder) => Promise<Result>,
): Promise<Result> {
  const work = await WorkFolder.claim(folder, name);
  let finished = false;
  try {
    const result = await run(work);
    finished = true;
    return result;
  } finally {
    await work.release(finished);
  }
}
