import { asDoubles } from "./envelope.js";
import type { Store } from "./store.js";

// An object in sections, of which a reader fetches only its own: first, as doubles, where each starts and the last ends.

export function packSections(sections: readonly Uint8Array[]): Uint8Array {
  const bounds = new Float64Array(sections.length + 1).fill(8 * (sections.length + 1));
  for (const [at, { length }] of sections.entries()) bounds[at + 1] = bounds[at] + length;
  return Buffer.concat([new Uint8Array(bounds.buffer), ...sections]);
}

/** The section must not be empty, since S3 would answer with the whole object. */
export async function readSection(store: Store, address: string, section: number): Promise<Uint8Array> {
  const [start, end] = asDoubles(
    new Uint8Array(await store.read(address, { start: 8 * section, end: 8 * section + 16 })),
  );
  return store.read(address, { start, end });
}
