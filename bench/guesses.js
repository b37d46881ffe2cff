// Could one fan-out settle two levels? Before a node's histogram is built, the best guesses at its split are its
// parent's best cut of each feature. This counts how often the true split is among the first few of those.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Searcher } from "../core/learn/searcher.js";
import { train } from "../index.js";

const { train: data, label, task } = JSON.parse(process.argv[2]);
const GUESSES = [1, 4, 16];
const [guesses, levels] = [new Map(), new Map()];
const { dense } = Searcher.prototype;

Searcher.prototype.dense = function (context, open, layout, histogram) {
  const proposal = dense.call(this, context, open, layout, histogram);
  const keyOf = (node) => `${context.round} ${open.tree} ${node}`;
  const node = { ...this.traitsOf(context, open), histogram, layout };
  const splits = layout.features.flatMap((feature) => this.finder.search(node, [feature]) ?? []);
  const parent = guesses.get(keyOf(open.parent));
  const depth = parent ? parent.depth + 1 : 0;
  // The parent's own split cannot divide its child.
  const rules = splits
    .sort((a, b) => b.merit - a.merit)
    .slice(1)
    .map(({ rule }) => JSON.stringify(rule));
  guesses.set(keyOf(open.node), { depth, rules });
  if (parent && proposal.split) {
    const [level, rank] = [`${context.round} ${depth}`, parent.rules.indexOf(JSON.stringify(proposal.split.rule))];
    levels.set(level, [...(levels.get(level) ?? []), rank < 0 ? Number.POSITIVE_INFINITY : rank]);
  }
  return proposal;
};

const output = mkdtempSync(join(tmpdir(), "fanwood-bench-"));
await train({ data, label, task, output, trees: 30, threads: 1, parallel: "data", report: false });
rmSync(output, { recursive: true });
const shares = (ranks) => GUESSES.map((most) => ranks.filter((rank) => rank < most).length / ranks.length);
const all = [...levels.values()];
console.log(JSON.stringify({ nodes: shares(all.flat()), levels: shares(all.map((ranks) => Math.max(...ranks))) }));
