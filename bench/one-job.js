// Runs `train`, `score` or `evaluate` once, and prints its time and its peak memory.
import { evaluate, score, train } from "fanwood";

const { nodes, auc } = await { train, score, evaluate }[process.argv[2]](JSON.parse(process.argv[3]));
console.log(JSON.stringify({ nodes, auc, seconds: process.uptime(), peakMiB: process.resourceUsage().maxRSS / 1024 }));
