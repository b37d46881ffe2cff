import { setTimeout } from "node:timers/promises";
import { InputError } from "../errors.js";
import type { ModelFile } from "../model/format.js";
import { partNames } from "../model/parts.js";
import { sha256, toReadableJson, toText } from "./envelope.js";
import { allDone, readAhead } from "./read-ahead.js";
import { readIfPresent, type Store, within } from "./store.js";

export const REPORT = "report.html";

const MOST_ATTEMPTS = 8;
/** A JavaScript string ends at 512 MiB. */
const LARGEST_MODEL = 500 * 1024 * 1024;

/** Reads `model.json`, given its folder or its own address. */
export async function readModelText(store: Store, model: string): Promise<{ address: string; text: string }> {
  for (const address of model.endsWith(".json")
    ? [model, within(model, "model.json")]
    : [within(model, "model.json")]) {
    const entry = await store.stat(address);
    if (entry && entry.size > LARGEST_MODEL)
      throw new InputError(`${address} is beyond the limit of 500 MiB for a model.`);
    if (entry) return { address, text: toText(await store.read(address)) };
  }
  throw new InputError(
    `There is no model at ${model}: ${model.endsWith(".json") ? "it" : "its model.json"} does not exist.`,
  );
}

/** Nothing, if the text is not that of a model with parts. Only names that are hashes count, since they will be removed. */
function partsNamedIn(modelText: string): string[] {
  if (!modelText.includes('\n  "parts": {')) return [];
  try {
    return partNames(JSON.parse(modelText) as ModelFile).filter((name) => /^parts\/[0-9a-f]{64}\.part$/.test(name));
  } catch {
    return [];
  }
}

async function areAllThere(store: Store, folder: string, names: readonly string[]): Promise<boolean> {
  for await (const entry of readAhead(names, 32, (name) => store.stat(within(folder, name)))) if (!entry) return false;
  return true;
}

/**
 * `model.json` goes first and commits the model; each companion names its hash. If another job writes at
 * the same time, whoever writes last sees the mixture and writes again, so the folder ends up as one job's.
 * The parts must be there already. Those of the model before are then removed, so `restoreParts` may be needed.
 */
export async function commitModel(
  store: Store,
  folder: string,
  modelText: string,
  { reading, run, report }: { readonly reading: object; readonly run: object; readonly report?: Uint8Array },
  restoreParts?: () => Promise<unknown>,
): Promise<void> {
  const companions = {
    "reading.json": toReadableJson(reading),
    "run.json": toReadableJson(run),
    ...(report && { [REPORT]: report }),
  };
  const names = Object.keys(companions);
  const own = partsNamedIn(modelText);
  const earlier = partsNamedIn(toText((await readIfPresent(store, within(folder, "model.json"))) ?? Buffer.alloc(0)));
  for (let attempt = 1; attempt <= MOST_ATTEMPTS; attempt++) {
    await store.write(within(folder, "model.json"), Buffer.from(modelText));
    await allDone(Object.entries(companions).map(([name, bytes]) => store.write(within(folder, name), bytes)));
    if (!report && (await store.stat(within(folder, REPORT)))) await store.remove(within(folder, REPORT));
    if (!(await areAllThere(store, folder, own))) await restoreParts?.();
    const [model, ...others] = await allDone(["model.json", ...names].map((name) => store.read(within(folder, name))));
    const hash = sha256(model);
    if (others.every((bytes) => toText(bytes).includes(hash))) {
      const needed = new Set(partsNamedIn(toText(model)));
      const stale = earlier.filter((name) => !needed.has(name));
      for await (const _removed of readAhead(stale, 32, (name) => store.remove(within(folder, name))));
      return;
    }
    await setTimeout(Math.random() * 20 * 2 ** attempt);
  }
  throw new Error(`Other jobs keep writing to ${folder}.`);
}
