import { InputError } from "../errors.js";
import { KERNELS_BASE64 } from "./binary.generated.js";
import type { Address, KernelExports } from "./exports.js";
import { Heap } from "./heap.js";

const PAGE_BYTES = 65536;
/** As the kernels are built. Their own buffers take most of these. */
const FIRST_PAGES = 32;
const MOST_PAGES = 65536;

let compiled: WebAssembly.Module | undefined;

/**
 * One instance of the kernels, with its own memory. The memory is declared shared so that views survive
 * its growth, and so that another thread can read a result without a copy. Only its owner writes to it.
 */
export class Kernels {
  readonly call: KernelExports;
  private readonly memory = new WebAssembly.Memory({ initial: FIRST_PAGES, maximum: MOST_PAGES, shared: true });
  private buffer: ArrayBufferLike = this.memory.buffer;
  private readonly heap: Heap;

  constructor() {
    compiled ??= new WebAssembly.Module(Buffer.from(KERNELS_BASE64, "base64"));
    const instance = new WebAssembly.Instance(compiled, { env: { memory: this.memory } });
    this.call = instance.exports as unknown as KernelExports;
    this.heap = new Heap(this.call.heapBase());
  }

  /** The block's contents are undefined. */
  allocate(bytes: number): Address {
    const address = this.heap.take(bytes);
    const pages = Math.ceil(this.heap.top / PAGE_BYTES);
    if (pages >= MOST_PAGES) {
      this.heap.release(address);
      throw new InputError("One thread needs more than its 4 GiB of memory. Raise `partitions` or lower `maxBins`.");
    }
    const present = this.buffer.byteLength / PAGE_BYTES;
    if (pages > present) {
      // Untouched pages cost nothing, while every growth interrupts the threads that share the memory.
      this.memory.grow(Math.min(MOST_PAGES, Math.max(pages, 2 * present)) - present);
      this.buffer = this.memory.buffer;
    }
    return address;
  }

  allocateZeros(bytes: number): Address {
    const address = this.allocate(bytes);
    this.call.clear(address, bytes);
    return address;
  }

  free(address: Address): void {
    this.heap.release(address);
  }

  /** Allocates a copy of `data`. */
  copyIn(data: ArrayBufferView): Address {
    const address = this.allocate(data.byteLength);
    this.write(address, data);
    return address;
  }

  write(address: Address, data: ArrayBufferView): void {
    // A Buffer copies with memmove; `set` on shared memory goes word by word.
    Buffer.from(data.buffer, data.byteOffset, data.byteLength).copy(this.u8(address, data.byteLength));
  }

  /** Lends blocks of the given sizes for the length of one synchronous call. */
  borrow<Result>(sizes: readonly number[], use: (...blocks: Address[]) => Result): Result {
    const blocks = sizes.map((bytes) => this.allocate(bytes));
    try {
      return use(...blocks);
    } finally {
      for (const block of blocks) this.free(block);
    }
  }

  /** All memory that is allocated now. */
  view(): DataView {
    return new DataView(this.buffer);
  }

  u8(address: Address, length: number): Uint8Array {
    return new Uint8Array(this.buffer, address, length);
  }

  u16(address: Address, length: number): Uint16Array {
    return new Uint16Array(this.buffer, address, length);
  }

  u32(address: Address, length: number): Uint32Array {
    return new Uint32Array(this.buffer, address, length);
  }

  i32(address: Address, length: number): Int32Array {
    return new Int32Array(this.buffer, address, length);
  }

  i64(address: Address, length: number): BigInt64Array {
    return new BigInt64Array(this.buffer, address, length);
  }

  f64(address: Address, length: number): Float64Array {
    return new Float64Array(this.buffer, address, length);
  }
}

/** Keeps one block in each instance, and makes it again when it is asked for with another key. Ask in each synchronous use. */
export function keptFor<Key>(make: (kernels: Kernels, key: Key) => Address): (kernels: Kernels, key: Key) => Address {
  const blocks = new WeakMap<Kernels, { key: Key; address: Address }>();
  return (kernels, key) => {
    const kept = blocks.get(kernels);
    if (kept?.key === key) return kept.address;
    const address = make(kernels, key);
    if (kept) kernels.free(kept.address);
    blocks.set(kernels, { key, address });
    return address;
  };
}
