import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { mix } from "../../core/kernels/random.js";

export function randomSource(seed) {
  let draws = 0;
  return () => (mix(mix(7, seed), draws++) + 0.5) / 2 ** 32;
}

/** CSV text from columns. `null` is an empty cell. */
export function csv(columns) {
  const values = Object.values(columns);
  const lines = values[0].map((_, row) => values.map((column) => column[row] ?? "").join(","));
  return `${[Object.keys(columns).join(","), ...lines].join("\n")}\n`;
}

export const D = csv({ x: [1, 2, 3, 4], y: [0, 0, 10, 10] });

/** Numbers, missing cells, few and many categories, quoted line breaks and weights. The label `y` has `classes` values, or any. */
export function mixedTable(rows, { seed = 1, classes = 2 } = {}) {
  const random = randomSource(seed);
  const lines = Array.from({ length: rows }, () => {
    const [a, b, c] = [random() * 4 - 2, Math.exp(3 * random()), Math.floor(random() * 5)];
    const [colour, town] = [Math.floor(random() * 4), Math.floor(400 * random() ** 2)];
    const signal = a * (c - 2) + Math.log(b) + colour + (town % 3) + 2 * random();
    const y = classes ? `k${Math.floor(Math.abs(signal) / 3) % classes}` : signal.toFixed(4);
    const name = ["red", '"sea, green"', '"two\nlines"', '"a ""quote"""'][colour];
    return [random() < 0.1 ? "" : a.toFixed(4), b, c, name, `t${town}`, (0.5 + random()).toFixed(2), y].join(",");
  });
  return `a,b,c,colour,town,w,y\n${lines.join("\n")}\n`;
}

export const hasPublicData = existsSync(process.env.FANWOOD_DATA ?? "");

export function publicData(context, path) {
  if (!hasPublicData) {
    console.warn(`Skipped "${context.task.name}": FANWOOD_DATA does not name a folder with the public sets.`);
    context.skip();
  }
  return resolve(process.env.FANWOOD_DATA, path);
}

/** libsvm of 40 features, from nearly dense to rare, with missing cells. Feature 2 has few values. */
export function sparseTable(rows, { seed = 1, classes = 2 } = {}) {
  const random = randomSource(seed);
  const lines = Array.from({ length: rows }, () => {
    const cells = Array.from({ length: 40 }, (_, at) =>
      random() < 0.9 / (1 + at / 4) ? (at % 2 ? Math.ceil(4 * random()) : 6 * random() - 2) : 0,
    );
    const signal = cells.reduce((sum, value, at) => sum + value * ((at % 3) - 0.8), random());
    const entries = cells.flatMap((value, at) =>
      value ? `${at + 1}:${at % 5 === 0 && random() < 0.1 ? "nan" : Number(value.toFixed(3))}` : [],
    );
    return `${[classes ? Math.floor(Math.abs(signal) / 2) % classes : signal.toFixed(3), ...entries].join(" ")}\n`;
  });
  return lines.join("");
}

/** Dense numbers, and classes that follow the first few. */
export function wideTable(rows, features, classes) {
  const random = randomSource(1);
  const lines = Array.from({ length: rows }, () => {
    const cells = Array.from({ length: features }, () => Math.floor(1000 * random()));
    return `${cells.join(",")},k${Math.floor(((cells[0] + cells[1] + cells[features - 1]) * classes) / 1500) % classes}\n`;
  });
  return `${Array.from({ length: features }, (_, at) => `f${at}`)},y\n${lines.join("")}`;
}
