import type { Content, Entry, Multipart, ReadOptions, Store, WriteOptions } from "../core/jobs/store.js";
import type { Requests } from "../core/jobs/usage.js";
import { isS3 } from "./address.js";
import { FolderStore } from "./folder-store.js";
import type { S3Store } from "./s3-store.js";

/** Paths and S3 addresses alike. The AWS SDK is loaded when the first S3 address is met. */
export class AnyStore implements Store {
  private readonly requests = { reads: 0, writes: 0 };
  private readonly folders = new FolderStore();
  private s3: Promise<S3Store> | undefined;

  async stat(address: string): Promise<Entry | undefined> {
    return (await this.storeOf(address)).stat(address);
  }

  async list(folder: string): Promise<Entry[]> {
    return (await this.storeOf(folder)).list(folder);
  }

  async read(address: string, options?: ReadOptions): Promise<Uint8Array> {
    return (await this.storeOf(address)).read(address, options);
  }

  async write(address: string, content: Content, options?: WriteOptions): Promise<void> {
    return (await this.storeOf(address)).write(address, content, options);
  }

  async remove(address: string): Promise<void> {
    return (await this.storeOf(address)).remove(address);
  }

  async resolve(address: string): Promise<string> {
    return isS3(address) ? address : this.folders.resolve(address);
  }

  async multipart(address: string): Promise<Multipart | undefined> {
    return (await this.storeOf(address)).multipart?.(address);
  }

  /** The S3 requests since the last call. */
  takeRequests(): Requests {
    const taken = { ...this.requests };
    Object.assign(this.requests, { reads: 0, writes: 0 });
    return taken;
  }

  async close(): Promise<void> {
    (await this.s3)?.close();
  }

  private async storeOf(address: string): Promise<Store> {
    if (!isS3(address)) return this.folders;
    this.s3 ??= import("./s3-store.js").then(({ S3Store }) => new S3Store(this.requests));
    return this.s3;
  }
}

export async function withStore<Result>(use: (store: AnyStore) => Promise<Result>): Promise<Result> {
  const store = new AnyStore();
  try {
    return await use(store);
  } finally {
    await store.close();
  }
}
