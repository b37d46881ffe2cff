import { InputError } from "../errors.js";
import type { Store } from "./store.js";

/** Links are followed, so that no other name for an input passes. */
export async function refuseOverwriting(
  store: Store,
  inputs: readonly string[],
  outputs: readonly string[],
): Promise<void> {
  const identify = async (address: string): Promise<string> => (await store.resolve?.(address)) ?? address;
  const read = new Set(await Promise.all(inputs.map(identify)));
  const written = new Set<string>();
  for (const output of outputs) {
    const identity = await identify(output);
    if (read.has(identity)) throw new InputError(`The output would overwrite its own input, ${output}.`);
    if (written.size === written.add(identity).size) throw new InputError(`Two outputs would both be ${output}.`);
  }
}
