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
