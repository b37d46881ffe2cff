// Runs `train` or `score` once, and prints its time and its peak memory.
import { score, train } from "fanwood";

const { nodes } = await { train, score }[process.argv[2]](JSON.parse(process.argv[3]));
console.log(JSON.stringify({ nodes, seconds: process.uptime(), peakMiB: process.resourceUsage().maxRSS / 1024 }));
