/** An object. Its address is an absolute path or `s3://bucket/key`. */
export interface Entry {
  readonly address: string;
  readonly size: number;
  /** Changes when the content does: an ETag, or a file's size and time. */
  readonly version: string;
}

export interface ReadOptions {
  readonly start?: number;
  /** Exclusive, and within the object. */
  readonly end?: number;
  /** Fails with `ChangedObject` if the object has another. */
  readonly version?: string;
}

export interface WriteOptions {
  /** The version that must be there, or null if nothing may be. Fails with `ChangedObject` otherwise. */
  readonly replacing?: string | null;
  /** The address never gets other bytes, so a slow write may be sent twice: the loser can land at any time. */
  readonly immutable?: boolean;
}

export const IMMUTABLE: WriteOptions = { immutable: true };

export type Content = Uint8Array | AsyncIterable<Uint8Array>;

/** Writes one object in parts of at least 5 MiB, possibly over several calls. */
export interface Multipart {
  start(): Promise<string>;
  /** Parts count from 1. Returns a receipt. */
  send(id: string, part: number, bytes: Uint8Array): Promise<string>;
  finish(id: string, receipts: readonly string[], options: WriteOptions): Promise<void>;
  abandon(id: string): Promise<void>;
}

/** All input and output of a job. A write appears whole or not at all. */
export interface Store {
  stat(address: string): Promise<Entry | undefined>;
  /** Everything under a folder, at any depth, in no particular order. */
  list(folder: string): Promise<Entry[]>;
  read(address: string, options?: ReadOptions): Promise<Uint8Array>;
  write(address: string, content: Content, options?: WriteOptions): Promise<void>;
  remove(address: string): Promise<void>;
  /** The one name of an object that links may give several. */
  resolve?(address: string): Promise<string>;
  /** Where an address allows it. */
  multipart?(address: string): Promise<Multipart | undefined>;
}

export class MissingObject extends Error {
  override readonly name = "MissingObject";

  constructor(readonly address: string) {
    super(`${address} does not exist.`);
  }
}

export class ChangedObject extends Error {
  override readonly name = "ChangedObject";

  constructor(readonly address: string) {
    super(`${address} has changed.`);
  }
}

export function within(folder: string, ...names: (string | number)[]): string {
  return [folder.replace(/\/+$/, ""), ...names].join("/");
}

export async function readIfPresent(store: Store, address: string): Promise<Uint8Array | undefined> {
  try {
    return await store.read(address);
  } catch (error) {
    if (error instanceof MissingObject) return undefined;
    throw error;
  }
}
