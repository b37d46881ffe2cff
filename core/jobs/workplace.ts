import { Kernels } from "../kernels/kernels.js";
import { fromJson } from "./envelope.js";
import type { Store } from "./store.js";

const REMEMBERED = 16;

/** What one thread of one environment keeps between steps. All of it is a cache. */
export class Workplace {
  private instance: Kernels | undefined;
  private readonly remembered = new Map<string, unknown>();

  constructor(readonly store: Store) {}

  get kernels(): Kernels {
    this.instance ??= new Kernels();
    return this.instance;
  }

  /** The value of `make`, which must depend on `key` alone. */
  async remember<Value>(key: string, make: () => Promise<Value>): Promise<Value> {
    const value = this.remembered.has(key) ? (this.remembered.get(key) as Value) : await make();
    this.remembered.delete(key);
    this.remembered.set(key, value);
    if (this.remembered.size > REMEMBERED) this.remembered.delete(this.remembered.keys().next().value as string);
    return value;
  }

  /** An immutable JSON work object. */
  document<Value>(address: string): Promise<Value> {
    return this.remember(address, async () => fromJson<Value>(await this.store.read(address)));
  }
}
