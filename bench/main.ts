import { execFileSync } from "node:child_process";
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { accuracy } from "./accuracy.js";
import { auc } from "./auc.js";
import { boosting, small, threads } from "./boosting.js";
import { cloud, guesses } from "./cloud.js";
import { python, type Run } from "./contest.js";
import { forest, forestAccuracy, forestSize } from "./forest.js";
import { kernel } from "./kernel.js";
import { parsing } from "./parsing.js";
import { memory, scale } from "./scale.js";
import { scoring } from "./scoring.js";
import { tree } from "./single-tree.js";
import { categories, crossing, sparse } from "./wide.js";

// npm run bench -- [--quick] [--repeats N] [suite ...]

type Suites = Record<string, (run: Run) => void | Promise<void>>;

/** What runs if no suite is named. */
const MAIN: Suites = { boosting, threads, small, tree, forest, scoring, memory, scale, kernel, cloud, guesses };
const SUITES: Suites = { ...MAIN, accuracy, forestAccuracy, forestSize, parsing, auc, sparse, categories, crossing };

const options = { quick: { type: "boolean" }, repeats: { type: "string" } } as const;
const { values, positionals: named } = parseArgs({ options, allowPositionals: true });
const unknown = named.find((name) => !(name in SUITES));
if (unknown) throw new Error(`There is no suite ${unknown}. There are ${Object.keys(SUITES).join(", ")}.`);
const run = { quick: values.quick === true, repeats: Number(values.repeats ?? (values.quick ? 1 : 3)) };

const peers = execFileSync(python(), ["-m", "pip", "freeze"], { encoding: "utf8" }).match(
  /^(xgboost|lightgbm|pyarrow|scikit-learn).*/gm,
);
console.log(`${cpus().length} x ${cpus()[0].model}, Node ${process.version}, ${peers?.join(", ")}`);
for (const name of named.length > 0 ? named : Object.keys(MAIN)) await SUITES[name](run);
