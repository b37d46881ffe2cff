// A level's time on the real state machines and handlers, with S3's published latency and bandwidth added to a store in
// memory. Calls run one at a time, each as if it had a core to itself. Plain JavaScript, like the harness that it uses.
import { readFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { PACE } from "../core/jobs/pace.js";
import { MemoryS3, memoryCloud } from "../test/harness/memory-cloud.js";

const [data, label, trees] = process.argv.slice(2);
const s3 = new MemoryS3();
s3.put("s3://data/train/table.csv", readFileSync(data));

let call = {};
s3.before = async (action, _address, bytes) => {
  if (!call.isLevel) return;
  const [own, started] = [call, performance.now()];
  const latency = 1000 * (action === "read" || action === "stat" ? PACE.secondsPerRead : PACE.secondsPerWrite);
  own.bytes += bytes || 0;
  own.lineFree = Math.max(own.lineFree, started + latency) + (1000 * (bytes || 0)) / PACE.networkBytesPerSecond;
  if (own.open++ === 0) own.since = started;
  await setTimeout(own.lineFree - started);
  if (--own.open === 0) own.waiting += performance.now() - own.since;
};

const levels = [{ lanes: [] }];
let queue = Promise.resolve();
function around({ state }, run) {
  const result = queue.then(async () => {
    const isLevel = state === "PickSplits" || state.includes("Histograms");
    const [own, started] = [{ isLevel, bytes: 0, lineFree: 0, open: 0, waiting: 0 }, performance.now()];
    call = own;
    const answer = await run();
    own.working = performance.now() - started - own.waiting;
    if (state === "PickSplits") levels.push({ ...levels.pop(), reducer: own }, { lanes: [] });
    else if (isLevel) levels.at(-1).lanes.push(own);
    return answer;
  });
  queue = result.catch(() => {});
  return result;
}

const { execution } = await memoryCloud({ s3, around, props: { lanes: 8 } }).train({
  label,
  trees: Number(trees),
  report: false,
});
if (execution.error) throw execution.error;

// The first tree meets cold code.
const measured = levels.slice(6, -1).map(({ lanes, reducer }) => {
  const [lane] = lanes.sort((a, b) => b.working + b.waiting - a.working - a.waiting);
  return { lane, reducer };
});
const mean = (part, figure) => measured.reduce((sum, level) => sum + level[part][figure], 0) / measured.length;
const figuresOf = (part) =>
  Object.fromEntries(["working", "waiting", "bytes"].map((figure) => [figure, mean(part, figure)]));
console.log(JSON.stringify({ lane: figuresOf("lane"), reducer: figuresOf("reducer") }));
