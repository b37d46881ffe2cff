import { createHash } from "node:crypto";
import { setImmediate } from "node:timers/promises";
import { Lane } from "../../core/jobs/lane.js";
import { ChangedObject, MissingObject } from "../../core/jobs/store.js";
import { ThreadWorker } from "../../core/jobs/thread-worker.js";
import { HANDLERS } from "../../functions/handlers.js";
import { cloudEngine } from "../../platform/cloud/lanes.js";
import { SimulatedAws } from "./simulated-aws.js";
import { deployedStack } from "./template.js";

/** S3 in memory, with its conditions and its smallest part. `before(action, address, bytes)` may delay or fail a request. */
export class MemoryS3 {
  objects = new Map();
  uploads = new Map();
  requests = [];
  before = undefined;

  put(address, content) {
    const bytes = Buffer.from(content);
    this.objects.set(address, {
      address,
      bytes,
      size: bytes.length,
      version: `"${createHash("md5").update(bytes).digest("hex")}"`,
    });
    return this.objects.get(address);
  }

  text(address) {
    return this.objects.get(address)?.bytes.toString();
  }

  count(...actions) {
    return this.requests.filter(({ action }) => actions.includes(action)).length;
  }

  /** One environment's store. Paths are on a disk of its own. */
  client(counts = { reads: 0, writes: 0 }) {
    const [disk, { objects }] = [new MemoryS3(), this];
    const reach = async (action, address, bytes) => {
      if (!address.startsWith("s3://")) return disk;
      this.requests.push({ action, address, bytes, client: counts });
      if (action !== "remove") counts[["read", "stat"].includes(action) ? "reads" : "writes"]++;
      await setImmediate();
      await this.before?.(action, address, bytes);
      return this;
    };
    const entryOf = (object) => object && { address: object.address, size: object.size, version: object.version };
    const write = async (address, chunks, { replacing } = {}) => {
      const target = await reach(
        "write",
        address,
        chunks.reduce((sum, { length }) => sum + length, 0),
      );
      if (replacing !== undefined && replacing !== (target.objects.get(address)?.version ?? null))
        throw new ChangedObject(address);
      target.put(address, Buffer.concat(chunks));
    };
    const partsOf = async (id, address) =>
      (await reach("part", address)).uploads.get(id) ?? Promise.reject(new MissingObject(address));
    return {
      stat: async (address) => entryOf((await reach("stat", address)).objects.get(address)),
      list: async (folder) =>
        [...(await reach("list", folder)).objects.values()]
          .filter(({ address }) => address.startsWith(folder.replace(/\/?$/, "/")))
          .map(entryOf),
      async read(address, { start = 0, end, version } = {}) {
        const object = (await reach("read", address, (end ?? objects.get(address)?.size) - start)).objects.get(address);
        if (!object) throw new MissingObject(address);
        if (version !== undefined && version !== object.version) throw new ChangedObject(address);
        return new Uint8Array(object.bytes.subarray(start, end));
      },
      async write(address, content, options) {
        const chunks = [];
        for await (const chunk of content instanceof Uint8Array ? [content] : content) chunks.push(chunk);
        await write(address, chunks, options);
      },
      remove: async (address) => void (await reach("remove", address)).objects.delete(address),
      multipart: async (address) => ({
        start: async () => {
          const id = `upload-${this.requests.length}`;
          this.uploads.set(id, []);
          return id;
        },
        send: async (id, part, bytes) => {
          (await partsOf(id, address))[part - 1] = bytes;
          return String(part - 1);
        },
        finish: async (id, receipts, options) => {
          const all = await partsOf(id, address);
          const parts = receipts.map((receipt) => all[receipt]);
          if (parts.slice(0, -1).some(({ length }) => length < 5 << 20)) throw new Error("EntityTooSmall");
          await write(address, parts, options);
          this.uploads.delete(id);
        },
        abandon: async (id) => void this.uploads.delete(id),
      }),
    };
  }
}

/** The real handlers on a store in memory. A lane's threads take turns on this one. */
function startInMemory(s3, { engine, diskBytes = 1 << 30 }, { Handler, Environment }) {
  const settings = JSON.parse(Environment.Variables.FANWOOD_SETTINGS);
  const counts = { reads: 0, writes: 0 };
  const store = s3.client(counts);
  const workers = [];
  const workerOf = (thread) => {
    workers[thread] ??= new ThreadWorker(store, { folder: `/tmp/${thread}`, bytes: diskBytes });
    return workers[thread];
  };
  const environment = {
    settings,
    engine: { ...cloudEngine(settings, settings.workBucket), ...engine },
    place: workerOf(0).place,
    lane: new Lane(workerOf(0), { call: (thread, request) => workerOf(thread).handle(structuredClone(request)) }),
    observer: { log() {}, measure() {} },
    takeRequests() {
      const taken = { ...counts };
      Object.assign(counts, { reads: 0, writes: 0 });
      return taken;
    },
  };
  return { call: (event, context) => HANDLERS[Handler.replace("index.", "")](environment, event, context), stop() {} };
}

export function memoryCloud({ props = { lanes: 3 }, s3 = new MemoryS3(), ...behaviour } = {}) {
  const aws = new SimulatedAws(
    deployedStack(props),
    (definition) => startInMemory(s3, behaviour, definition),
    behaviour,
  );
  return {
    s3,
    aws,
    /** Trains on `s3://data/train/`. `model` is the text that came out, or the error. */
    async train(options) {
      const input = { data: "s3://data/train/", label: "y", output: "s3://data/models/m/", ...options };
      const execution = await aws.execute("Train", input);
      await aws.close();
      const run = execution.error ? undefined : JSON.parse(s3.text(`${input.output}run.json`));
      return { execution, run, model: execution.error ?? s3.text(`${input.output}model.json`) };
    },
  };
}

/** The event that S3 sends to EventBridge about an object of the data bucket. */
export function createdEvent({ address, version }, encode = (key) => key) {
  const object = { key: encode(address.replace("s3://data/", "")), etag: version.replaceAll('"', "") };
  return { source: "aws.s3", "detail-type": "Object Created", detail: { bucket: { name: "data" }, object } };
}
