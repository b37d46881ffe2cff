import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { CLI, fit } from "../harness/local.js";
import { scratch, scratchFile } from "../harness/scratch.js";
import { mixedTable } from "../harness/tables.js";

const TABLE = mixedTable(1500);
const OPTIONS = { trees: 400, maxDepth: 3, rowSample: 0.8, ignore: ["town"] };

/** Trains until `signal` ends it, on a clock that makes checkpoints fall due at any speed. */
async function interrupted(signal, data, output) {
  const flags = [
    "--label",
    "y",
    "--trees",
    "400",
    "--max-depth",
    "3",
    "--row-sample",
    "0.8",
    "--ignore",
    "town",
    "--output",
    output,
  ];
  const slowClock = "data:text/javascript,let now=0;performance.now=()=>now+=20";
  const child = spawn(process.execPath, ["--import", slowClock, CLI, "train", data, ...flags]);
  let stderr = "";
  child.stderr.on("data", (chunk) => {
    stderr += chunk;
    if (/Round +3\d\//.test(stderr) && !child.killed) child.kill(signal);
  });
  const [code] = await once(child, "close");
  return { code, stderr };
}

async function notesOf(data, options) {
  const notes = [];
  const model = await fit(data, options, { onProgress: ({ message }) => message && notes.push(message) });
  return { ...model, notes };
}

test.each(["SIGKILL", "SIGINT"])(
  "after %s the same job resumes to the same bytes, and clears its checkpoints",
  async (signal) => {
    const [data, output] = [scratchFile(TABLE), scratch()];
    const { code, stderr } = await interrupted(signal, data, output);
    expect(existsSync(join(output, "model.json"))).toBe(false);
    if (signal === "SIGINT")
      expect([code, stderr.split("\n").at(-2)]).toEqual([
        130,
        expect.stringMatching(/Run the same command again to resume/),
      ]);

    const { notes } = await notesOf(data, { ...OPTIONS, output });
    expect(notes).toEqual([expect.stringMatching(/^Resuming after round \d\d/)]);
    expect(readFileSync(join(output, "model.json"), "utf8")).toBe((await fit(data, OPTIONS)).text);
    expect(readdirSync(output)).toEqual(["model.json", "reading.json", "run.json"]);
  },
);

test("with other data a stopped job starts afresh, and says so", async () => {
  const output = scratch();
  const stop = new AbortController();
  const onProgress = ({ round }) => round === 3 && stop.abort();
  await expect(fit(TABLE, { ...OPTIONS, output }, { signal: stop.signal, onProgress })).rejects.toThrow(/aborted/);
  expect((await notesOf(mixedTable(90), { trees: 2, output })).notes).toEqual([
    expect.stringMatching(/^Starting afresh/),
  ]);
});

test("two local jobs with one output both finish, and leave one's files", async () => {
  const [data, output] = [scratchFile(TABLE), scratch()];
  const runs = await Promise.all([1, 2].map((seed) => fit(data, { ...OPTIONS, trees: 5, seed, output })));
  const [run, reading] = ["run.json", "reading.json"].map(
    (name) => JSON.parse(readFileSync(join(output, name), "utf8")).modelHash,
  );
  expect(runs.map(({ result }) => result.modelHash)).toContain(run);
  expect(reading).toBe(run);
  expect(readdirSync(output)).toHaveLength(3);
});
