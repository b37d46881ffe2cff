import { mix } from "../core/kernels/random.js";
import { cachedFile, type Table, uniformSource } from "./tables.js";

const thousands = (count: number): string => count.toLocaleString("en-US");
/** From -1 to 1, fixed for a feature or a category. */
const effectOf = (key: number, item: number): number => mix(key, item) / 2 ** 31 - 1;
const flip = (uniform: () => number, margin: number): number => Number(uniform() < 1 / (1 + Math.exp(-margin)));

function seeded(
  name: string,
  file: string,
  header: string,
  rows: number,
  line: (uniform: () => number) => string,
): Table {
  const [train, test] = [rows, Math.max(10_000, Math.floor(rows / 5))].map((count, seed) => {
    const uniform = uniformSource(seed + 1);
    return cachedFile(`${seed > 0 ? "test-" : ""}${file}`, header, count, () => line(uniform));
  });
  return { name, train, test, label: "label", task: "classification" };
}

/** libsvm like a bag of words: 50 entries a row, half from Zipf's law and half from all features alike. */
export function sparseTable(rows: number, features: number): Table {
  return seeded(
    `libsvm, ${thousands(rows)} x ${thousands(features)}`,
    `sparse-${rows}-${features}.libsvm`,
    "",
    rows,
    (uniform) => {
      const indices = new Set<number>();
      while (indices.size < 50)
        indices.add(Math.ceil(indices.size % 2 ? features ** uniform() - 0.999 : features * uniform()));
      const entries = [...indices].sort((a, b) => a - b).map((index) => [index, Number((0.1 + uniform()).toFixed(3))]);
      const margin = entries.reduce(
        (sum, [index, value]) => sum + value * effectOf(1, index) * (index <= 2000 ? 1.5 : 0.1),
        0,
      );
      return `${flip(uniform, margin)} ${entries.map((entry) => entry.join(":")).join(" ")}`;
    },
  );
}

/** Three columns of 50,000 skewed categories, which matter less and less, and two numbers. */
export function categoryTable(rows: number): Table {
  return seeded(
    `${thousands(rows)} rows, 3 x 50,000 categories`,
    `categories-${rows}.csv`,
    "label,a,b,c,x,z",
    rows,
    (uniform) => {
      const ids = [0, 1, 2].map(() => Math.floor(50_000 * uniform() ** 4));
      const [x, z] = [uniform(), uniform()];
      const margin = ids.reduce(
        (sum, id, column) => sum + (1.5 * effectOf(column, id)) / (1 + column),
        2 * x * z - 0.5,
      );
      return [flip(uniform, margin), ...ids.map((id) => `id${id}`), x.toFixed(4), z.toFixed(4)].join(",");
    },
  );
}

export function wideTable(rows: number, features: number, classes = 2): Table {
  const header = ["label", ...Array.from({ length: features }, (_, column) => `x${column}`)].join(",");
  return seeded(
    `${thousands(rows)} x ${thousands(features)}`,
    `wide-${rows}-${features}-${classes}.csv`,
    header,
    rows,
    (uniform) => {
      const cells = Array.from({ length: features }, () => Math.floor(1000 * uniform()));
      const signal = cells.reduce((sum, cell, column) => sum + (cell / 500 - 1) / (1 + column), uniform());
      return `${Math.floor(Math.abs(signal) * classes) % classes},${cells.join(",")}`;
    },
  );
}
