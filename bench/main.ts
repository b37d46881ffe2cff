import { execFileSync } from "node:child_process";
import { cpus } from "node:os";
import { accuracy } from "./accuracy.js";
import { auc } from "./auc.js";
import { boosting } from "./boosting.js";
import { python } from "./contest.js";
import { forest, forestAccuracy, forestSize } from "./forest.js";
import { parsing } from "./parsing.js";
import { scale } from "./scale.js";
import { categories, crossing, sparse } from "./wide.js";

// npm run bench -- [--quick] [suite ...]

const SUITES: Record<string, (quick: boolean) => void | Promise<void>> = {
  boosting,
  accuracy,
  scale,
  parsing,
  auc,
  forest,
  forestAccuracy,
  forestSize,
  sparse,
  categories,
  crossing,
};

const words = process.argv.slice(2);
const named = words.filter((word) => word !== "--quick");
const unknown = named.find((name) => !(name in SUITES));
if (unknown) throw new Error(`There is no suite ${unknown}. There are ${Object.keys(SUITES).join(", ")}.`);

const peers = execFileSync(python(), ["-m", "pip", "freeze"], { encoding: "utf8" }).match(
  /^(xgboost|lightgbm|pyarrow|scikit-learn).*/gm,
);
console.log(`${cpus().length} x ${cpus()[0].model}, Node ${process.version}, ${peers?.join(", ")}`);
for (const name of named.length > 0 ? named : Object.keys(SUITES)) await SUITES[name](words.includes("--quick"));
