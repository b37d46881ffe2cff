// Trains Fanwood on one table and prints its timings. Plain JavaScript, so that no loader is measured with it.
import { evaluate, train } from "fanwood";

const job = JSON.parse(process.argv[2]);
const { label, task, algorithm, trees, leaves, threads, output } = job;

const { division, stages } = await train({
  ...{ data: job.train, label, task, algorithm, trees, maxLeaves: leaves, threads, output },
  ...job.options,
});
const finished = Date.now() / 1000;
const peakMiB = process.resourceUsage().maxRSS / 1024;

const { rmse, accuracy, logLoss } = await evaluate({ data: job.test, model: output });
const loss = rmse ?? (algorithm ? 1 - accuracy : logLoss);
console.log(JSON.stringify({ finished, growing: stages.Grow.seconds, peakMiB, parallel: division.parallel, loss }));
