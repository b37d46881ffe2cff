import type { Address } from "./exports.js";

interface Gap {
  start: Address;
  end: Address;
}

export function roundUp(bytes: number, multiple: number): number {
  return Math.ceil(bytes / multiple) * multiple;
}

/** First-fit bookkeeping of a range of addresses. Blocks start on a cache line. */
export class Heap {
  private readonly sizes = new Map<Address, number>();
  /** In order of address, never adjacent. The last has no end. */
  private readonly gaps: Gap[];

  constructor(base: Address) {
    this.gaps = [{ start: roundUp(base, 64), end: Number.POSITIVE_INFINITY }];
  }

  /** The block has 32 bytes to spare, because SIMD loops run past the last element. */
  take(bytes: number): Address {
    const size = roundUp(bytes + 32, 64);
    const index = this.gaps.findIndex((gap) => gap.end - gap.start >= size);
    const gap = this.gaps[index];
    const address = gap.start;
    gap.start += size;
    if (gap.start === gap.end) this.gaps.splice(index, 1);
    this.sizes.set(address, size);
    return address;
  }

  release(address: Address): void {
    const size = this.sizes.get(address);
    if (size === undefined) throw new Error(`No block starts at ${address}.`);
    this.sizes.delete(address);
    const index = this.gaps.findIndex((gap) => gap.start > address);
    if (this.gaps[index].start === address + size) this.gaps[index].start = address;
    else this.gaps.splice(index, 0, { start: address, end: address + size });
    if (index > 0 && this.gaps[index - 1].end === address) {
      this.gaps[index].start = this.gaps[index - 1].start;
      this.gaps.splice(index - 1, 1);
    }
  }

  /** The end of the last block in use. */
  get top(): Address {
    return this.gaps[this.gaps.length - 1].start;
  }
}
