import { readBudget } from "../capacity.js";
import type { Call, Cursor } from "../cursor.js";
import { fromJson, keyOf, toJson } from "../envelope.js";
import { readAhead } from "../read-ahead.js";
import type { ScanPlan } from "../scan/scan-plan.js";
import { ranges } from "../scan/source.js";
import { type Store, type WriteOptions, within } from "../store.js";

/** A stretch of the output: bytes at hand, or a stored object. */
export type Section = Uint8Array | { readonly address: string; readonly length: number };

const MOST_PARTS = 9000;
const SMALLEST_PART = 8 << 20;

/** Bytes `from` to `to` of the sections laid end to end, in reads of at most `step`. */
function readSections(
  store: Store,
  sections: readonly Section[],
  from: number,
  to: number,
  step: number,
): AsyncGenerator<Uint8Array> {
  let offset = 0;
  const reads = sections.flatMap((section) => {
    const [start, end] = [Math.max(0, from - offset), Math.min(section.length, to - offset)];
    offset += section.length;
    return start < end ? ranges(start, end, step).map((range) => ({ section, range })) : [];
  });
  return readAhead(reads, 4, async ({ section, range: [start, end] }) =>
    section instanceof Uint8Array ? section.subarray(start, end) : store.read(section.address, { start, end }),
  );
}

export interface Delivery {
  readonly sections: readonly Section[];
  readonly readBytes: number;
  /** In epoch milliseconds. An output of several parts stops between two after this, to go on in the next call. */
  readonly deadline: number;
  /** Called just before the output would appear. Gives the condition for that, or undefined to drop it. */
  condition(): Promise<WriteOptions | undefined>;
}

/** Writes the cursor's output. Returns whether it appeared, or the draft to go on from. */
export async function deliver(
  store: Store,
  { job, output, draft }: Cursor,
  delivery: Delivery,
): Promise<boolean | NonNullable<Cursor["draft"]>> {
  const { sections, readBytes, deadline } = delivery;
  const total = sections.reduce((sum, { length }) => sum + length, 0);
  const parts = ranges(0, total, Math.max(SMALLEST_PART, Math.ceil(total / MOST_PARTS)));
  const multipart = parts.length > 1 ? await store.multipart?.(output) : undefined;
  if (!multipart) {
    const options = await delivery.condition();
    if (options) await store.write(output, readSections(store, sections, 0, total, readBytes), options);
    return options !== undefined;
  }

  // Parts are cut at fixed offsets, so a call that is repeated sends the same ones.
  const id = draft?.id ?? (await multipart.start());
  const receiptsAt = (sent: number): string => within(job, "receipts", `${keyOf(id)}-${sent}.json`);
  const receipts = draft ? fromJson<string[]>(await store.read(receiptsAt(draft.parts))) : [];
  const sending = readAhead([...parts.entries()].slice(receipts.length), 3, async ([at, range]) => {
    const chunks: Uint8Array[] = [];
    for await (const chunk of readSections(store, sections, ...range, readBytes)) chunks.push(chunk);
    return multipart.send(id, at + 1, Buffer.concat(chunks));
  });
  for await (const receipt of sending) {
    if (receipts.push(receipt) === parts.length || Date.now() <= deadline) continue;
    await store.write(receiptsAt(receipts.length), toJson(receipts));
    return { id, parts: receipts.length };
  }
  const options = await delivery.condition();
  if (options) await multipart.finish(id, receipts, options);
  else await multipart.abandon(id);
  return options !== undefined;
}

export interface Output {
  readonly address: string;
  readonly sections: readonly Section[];
}

/** Writes files one after another. If time runs out, returns the cursor to go on from, whose pass counts those that are there. */
export async function deliverAll(
  store: Store,
  from: Cursor,
  { capacity }: ScanPlan,
  outputs: readonly Output[],
  { deadline }: Call,
): Promise<Cursor | undefined> {
  for (let { pass } = from.position, { draft } = from; pass < outputs.length; pass++, draft = undefined) {
    const again: Cursor = { ...from, next: "Predict", lanes: [], position: { ...from.position, pass }, draft };
    if (pass > from.position.pass && Date.now() > deadline) return again;
    const { address: output, sections } = outputs[pass];
    const delivery = { sections, readBytes: readBudget(capacity), deadline, condition: async () => ({}) };
    const outcome = await deliver(store, { ...again, output }, delivery);
    if (typeof outcome === "object") return { ...again, draft: outcome };
  }
  return undefined;
}
