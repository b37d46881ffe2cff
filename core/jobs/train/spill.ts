import { keyOf } from "../envelope.js";
import { readIfPresent, type Store, within } from "../store.js";

export interface SpillSpace {
  /** A folder on a local disk, for this thread alone. */
  readonly folder: string;
  readonly bytes: number;
}

/** A disk cache for the partitions that do not fit in memory. When it is full, it keeps what it has. */
export class Spill {
  private readonly entries = new Map<string, { readonly job: string; readonly bytes: number }>();
  private used = 0;

  constructor(
    private readonly store: Store,
    private readonly space: SpillSpace,
  ) {}

  async read(name: string): Promise<Uint8Array | undefined> {
    return this.entries.has(name) ? readIfPresent(this.store, this.addressOf(name)) : undefined;
  }

  /** `share` is how much of the space may be in use afterwards. Other jobs' entries give way. */
  async write(job: string, name: string, content: Uint8Array, share: number): Promise<void> {
    const growth = content.length - (this.entries.get(name)?.bytes ?? 0);
    const fits = (): boolean => growth <= 0 || this.used + growth <= share * this.space.bytes;
    for (const [other, entry] of this.entries) {
      if (fits()) break;
      if (entry.job === job) continue;
      this.entries.delete(other);
      this.used -= entry.bytes;
      await this.store.remove(this.addressOf(other));
    }
    if (!fits()) return;
    this.entries.set(name, { job, bytes: content.length });
    this.used += growth;
    await this.store.write(this.addressOf(name), content);
  }

  private addressOf(name: string): string {
    return within(this.space.folder, keyOf(name));
  }
}
