import { gzipSync } from "node:zlib";
import { fit } from "./local.js";
import { MemoryS3, memoryCloud } from "./memory-cloud.js";
import { namedError } from "./simulated-aws.js";
import { mixedTable, randomSource } from "./tables.js";

const [TABLE, VALIDATION] = [mixedTable(400, { classes: 3 }), mixedTable(60, { classes: 3, seed: 2 })];
const OPTIONS = {
  trees: 12,
  maxDepth: 2,
  maxBins: 16,
  rowSample: 0.8,
  featureSample: 0.8,
  weight: "w",
  ignore: ["town"],
};
const clean = new Map();

export function cleanRun(options = {}) {
  const key = JSON.stringify(options);
  if (!clean.has(key)) clean.set(key, fit(TABLE, { ...OPTIONS, validation: VALIDATION, ...options }));
  return clean.get(key);
}

/** Trains with seeded faults at calls, requests and work objects. `seen` collects "fault at step". */
export async function faultyRun(seed, seen = new Set(), options = {}) {
  const random = randomSource(seed);
  const s3 = new MemoryS3();
  s3.put("s3://data/train/part.csv.gz", gzipSync(TABLE));
  s3.put("s3://data/test.csv", VALIDATION);
  const late = [];
  let expiries = 2;
  const faults = {
    throttled: () => Promise.reject(namedError("Lambda.TooManyRequestsException")),
    "service error": () => Promise.reject(namedError("Lambda.ServiceException")),
    "lost environment": (call, run) => {
      cloud.aws.loseEnvironments(call.function);
      return run();
    },
    "crash after the work": async (call, run) => {
      await run();
      cloud.aws.loseEnvironments(call.function);
      throw namedError("Lambda.Unknown");
    },
    "time-out while the call goes on": (_call, run) => {
      run().catch(() => {});
      throw namedError("States.Timeout");
    },
    "delivered twice at once": (_call, run) => Promise.all([run(), run()]).then(([first]) => first),
    "delivered again much later": (_call, run) => {
      late.push(run);
      return run();
    },
    "expired work object": (_call, run) => {
      const work = [...s3.objects.keys()].filter((address) => address.startsWith("s3://work/"));
      if (expiries-- > 0) for (const address of work.filter(() => random() < 0.1)) s3.objects.delete(address);
      return run();
    },
  };
  const around = async (call, run) => {
    if (random() < 0.05)
      await late
        .shift()?.()
        .catch(() => {});
    if (random() >= (/^(BuildHistograms|PickSplits)/.test(call.state) ? 0.1 : 0.25)) return run();
    const [name, fault] = Object.entries(faults)[Math.floor(random() * Object.keys(faults).length)];
    seen.add(`${name} at ${call.state.split(" ")[0]}`);
    return fault(call, run);
  };
  // What gets past the SDK's own retries.
  s3.before = () => {
    if (random() < 0.003) throw namedError(random() < 0.5 ? "SlowDown" : "ECONNRESET");
  };
  const cloud = memoryCloud({
    s3,
    seed,
    around,
    environments: 1 + (seed % 3),
    remainingMs: seed % 4 === 0 ? -1 : 900_000,
  });
  const input = { ...OPTIONS, validation: "s3://data/test.csv", partitions: [1, 2, 5, 9][(seed % 7) % 4] };
  return cloud.train(JSON.parse(JSON.stringify({ ...input, ...options })));
}
