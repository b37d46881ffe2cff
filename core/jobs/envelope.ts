import { createHash } from "node:crypto";
import { roundUp } from "../kernels/heap.js";

export function toText(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString();
}

export function toJson(value: unknown): Uint8Array {
  return Buffer.from(JSON.stringify(value));
}

export function toReadableJson(value: unknown): Uint8Array {
  return Buffer.from(`${JSON.stringify(value, null, 2)}\n`);
}

export function fromJson<Value>(bytes: Uint8Array): Value {
  return JSON.parse(toText(bytes));
}

export function sha256(content: Uint8Array | string): string {
  return createHash("sha256").update(content).digest("hex");
}

export function keyOf(...parts: unknown[]): string {
  return sha256(JSON.stringify(parts)).slice(0, 24);
}

/** JSON with binary attachments: a u32 length, `[header, sizes]`, then each attachment on a multiple of 8. */
export function pack(header: unknown, attachments: readonly ArrayBufferView[]): Uint8Array {
  const json = toJson([header, attachments.map((part) => part.byteLength)]);
  let end = roundUp(4 + json.length, 8);
  const packed = Buffer.alloc(attachments.reduce((size, part) => size + roundUp(part.byteLength, 8), end));
  packed.writeUInt32LE(json.length);
  packed.set(json, 4);
  for (const part of attachments) {
    Buffer.from(part.buffer, part.byteOffset, part.byteLength).copy(packed, end);
    end += roundUp(part.byteLength, 8);
  }
  return packed;
}

export function unpack<Header>(packed: Uint8Array): { header: Header; attachments: Uint8Array[] } {
  const aligned = packed.byteOffset % 8 === 0 ? packed : new Uint8Array(packed);
  const length = new DataView(aligned.buffer, aligned.byteOffset).getUint32(0, true);
  const [header, sizes] = fromJson<[Header, number[]]>(aligned.subarray(4, 4 + length));
  let end = roundUp(4 + length, 8);
  const attachments = sizes.map((size) => {
    end += roundUp(size, 8);
    return aligned.subarray(end - roundUp(size, 8)).subarray(0, size);
  });
  return { header, attachments };
}

export function asDoubles(bytes: Uint8Array): Float64Array {
  return new Float64Array(bytes.buffer, bytes.byteOffset, bytes.length / 8);
}
