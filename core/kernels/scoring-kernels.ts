import type { Address, KernelExports } from "./exports.js";
import { roundUp } from "./heap.js";
import { SCORING_BASE64 } from "./scoring.generated.js";

/** The functions of `assembly/scoring/`, where each is documented. */
interface ScoringExports extends Pick<KernelExports, "heapBase" | "makeGuide" | "toCodes"> {
  readonly memory: WebAssembly.Memory;
  toPlanes(missingLeft: Address, count: number, missingRight: Address): void;
  toSetPlanes(values: Address, count: number, bytes: Address, bits: Address): void;
  addTrees(trees: Address, count: number, rows: number): void;
}

let compiled: WebAssembly.Module | undefined;

/** One model's instance. Its memory is not shared, so a browser needs no special headers, and nothing in it is freed. */
export class ScoringKernels {
  readonly call: ScoringExports;
  private top: Address;

  /** Throws where WebAssembly is absent or forbidden. */
  constructor() {
    compiled ??= new WebAssembly.Module(Uint8Array.from(atob(SCORING_BASE64), (byte) => byte.charCodeAt(0)));
    this.call = new WebAssembly.Instance(compiled).exports as unknown as ScoringExports;
    this.top = roundUp(this.call.heapBase(), 16);
  }

  allocate(bytes: number): Address {
    const [address, { memory }] = [this.top, this.call];
    this.top += roundUp(bytes, 16);
    const lacking = this.top + 16 - memory.buffer.byteLength;
    if (lacking > 0) memory.grow(Math.ceil(Math.max(lacking, this.top / 4) / 65536));
    return address;
  }

  copyIn(data: ArrayBufferView): Address {
    const address = this.allocate(data.byteLength);
    new Uint8Array(this.call.memory.buffer).set(new Uint8Array(data.buffer, data.byteOffset, data.byteLength), address);
    return address;
  }

  /** It lasts until the next allocation. */
  f64(address: Address, length: number): Float64Array {
    return new Float64Array(this.call.memory.buffer, address, length);
  }
}
