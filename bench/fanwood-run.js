// Trains Fanwood on one table and prints its timings. Plain JavaScript, so that no loader is measured with it.
import { readFileSync } from "node:fs";
import { score, train } from "fanwood";

const job = JSON.parse(process.argv[2]);
const { label, task, algorithm, trees, threads, output } = job;
const now = () => Date.now() / 1000;

const loaded = now();
let binned = loaded;
const onProgress = ({ step }) => {
  if (step === "BuildHistograms") binned = now();
};
const { division } = await train(
  { data: job.train, label, task, algorithm, trees, threads, output, ...job.options },
  { onProgress },
);
const finished = now();
const peakMiB = process.resourceUsage().maxRSS / 1024;

await score({ data: job.test, model: output, keep: [label], output: `${output}/scores.csv` });
const [header, ...rows] = readFileSync(`${output}/scores.csv`, "utf8")
  .trimEnd()
  .split("\n")
  .map((line) => line.split(","));
function lossOf(row) {
  if (task === "regression") return (row[0] - row[1]) ** 2;
  if (algorithm === "forest") return Number(row[0] !== row[1]);
  return -Math.log(Math.max(1e-15, row[header.indexOf(`probability_${row[0]}`)]));
}
const mean = rows.reduce((sum, row) => sum + lossOf(row), 0) / rows.length;
console.log(
  JSON.stringify({
    loaded,
    binned,
    finished,
    peakMiB,
    parallel: division.parallel,
    loss: task === "regression" ? Math.sqrt(mean) : mean,
  }),
);
