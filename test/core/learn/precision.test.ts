import { expect, test } from "vitest";
import { Kernels } from "../../../core/kernels/kernels.js";
import { chooseScale, measuredBounds, scaleFits } from "../../../core/learn/scales.js";
import { fit, PLAIN } from "../../harness/local.js";
import { csv, randomSource } from "../../harness/tables.js";
import { audit } from "../../harness/twin.js";

function table(rows, fill) {
  const random = randomSource(rows);
  return Array.from({ length: rows }, (_, row) => {
    const point = { a: Math.floor(random() * 12), b: Math.floor(random() * 12) };
    return { ...point, w: 1, ...fill(point, random, row) };
  });
}

const fitRows = (rows, options) =>
  fit(csv(Object.fromEntries(["a", "b", "w", "y"].map((name) => [name, rows.map((row) => row[name])]))), {
    weight: "w",
    partitions: 3,
    threads: 1,
    ...options,
  });

async function expectTwin(rows, options, judged) {
  const { json, result } = await fitRows(rows, options);
  const { nodes, leaves } = audit(
    json,
    rows,
    { ...options, minLeafHessian: json.objective === "logistic" ? 1e-3 : 0 },
    judged,
  );
  expect(nodes.filter(({ gain }) => gain > 0).length).toBeGreaterThan(3);
  // The twin's own sums are rounded at about 1e-12 of a step, and so its gains at 1e-24 of the node's score.
  expect(nodes.filter(({ gain, best, score }) => gain < best * (1 - 1e-6) - 1e-23 * score)).toEqual([]);
  expect(leaves.filter(({ value, expected }) => Math.abs(value - expected) > 1e-4 * Math.abs(expected))).toEqual([]);
  expect(result.warnings).toEqual([]);
}

const SETTINGS = [
  { ...PLAIN, trees: 4, maxDepth: 4 },
  { ...PLAIN, trees: 4, maxDepth: 4, learningRate: 0.3, l2: 1 },
];

test.each(SETTINGS)("one label of 1e9 among labels near 1, at rate $learningRate", (options) =>
  expectTwin(
    table(1500, ({ a, b }, random, row) =>
      row === 700 ? { a: 12, y: 1e9 } : { y: 1 + a / 50 - (b > 4) / 10 + random() / 100 },
    ),
    options,
  ),
);

test.each(SETTINGS)("labels of 1e12 that differ by 9, at rate $learningRate", (options) =>
  expectTwin(
    table(1500, ({ a, b }, random) => ({ y: 1e12 + 9 * (a + b + 6 * random() > 14) })),
    options,
  ),
);

const wideWeight = (a, random) => 10 ** (a < 4 ? -4 : a > 9 ? 4 : 8 * random() - 4);

test.each(SETTINGS)("weights from 1e-4 to 1e4, at rate $learningRate", async (options) => {
  await expectTwin(
    table(1500, ({ a, b }, random) => ({ w: wideWeight(a, random), y: 100 * (a < 4) + b + random() })),
    options,
  );
  const classes = table(1500, ({ a, b }, random) => ({ w: wideWeight(a, random), y: Number(b + 9 * random() > 10) }));
  await expectTwin(classes, { ...options, task: "classification" });
});

test.each([0, 1])("a nearly pure node after 1,000 rounds, with l2 %d", (l2) => {
  const rows = table(900, ({ a, b }, random, row) => ({
    y: a < 6 ? Number(row === 3) : Number(b + 12 * random() > 12),
  }));
  const options = { ...PLAIN, task: "classification", trees: 1000, maxDepth: 3, learningRate: 0.1, l2 };
  return expectTwin(rows, options, (round) => round % 100 === 0 || round >= 995);
});

test("a range that the integers cannot hold gets a warning", async () => {
  const labels = await fitRows(
    table(50, (_point, random, row) => ({ y: row === 0 ? 1e19 : random() })),
    PLAIN,
  );
  expect(labels.result.warnings).toEqual([expect.stringMatching(/labels range from .* to 10000000000000000000/)]);
  const weights = await fitRows(
    table(50, ({ a }, _random, row) => ({ y: a, w: row ? 1e9 : 1e-9 })),
    PLAIN,
  );
  expect(weights.result.warnings).toEqual([expect.stringMatching(/weights range from 1e-9 to 1000000000/)]);
});

test.each([0, 2 ** 31 - 1])("two billion rows at their bound fit an i64, with %d faint ones", (faintRows) => {
  const kernels = new Kernels();
  const rows = 2 ** 31 - 1;
  for (const [gradient, hessian] of [
    [1, 0.25],
    [1e12, 1e4],
    [3e-9, 1 - 2 ** -53],
  ]) {
    const bounds = { gradientSum: gradient * rows, hessianSum: hessian * rows, largestHessian: hessian, faintRows };
    const scale = chooseScale(bounds, 0);
    const [g, h, tally] = [[gradient], [hessian], [0, 0, 0, 0, 0]].map((values) =>
      kernels.copyIn(Float64Array.from(values)),
    );
    const out = kernels.allocate(32);
    kernels.call.quantize(g, h, 0, 1, scale.gradient, scale.hessian, scale.packed, scale.faintBelow, out, tally);
    const [oneGradient, second] = kernels.i64(out, 2);
    for (const units of [oneGradient, scale.packed ? second >> 16n : second]) {
      expect(units * BigInt(rows)).toBeLessThan(2n ** 63n);
      expect(units).toBeGreaterThan(2n ** 28n);
    }

    // The same row, counted two billion times, passes the reducer's check; a hundred times larger it does not.
    const [gradientUnits, hessianUnits] = kernels.f64(tally, 2).map((units) => units * rows);
    const measured = { gradientUnits, hessianUnits, largestGradient: gradient, largestHessian: hessian, faintRows };
    expect(scaleFits(scale, measuredBounds(measured, scale, rows))).toBe(true);
    const larger = { ...measured, gradientUnits: 100 * gradientUnits, largestGradient: 100 * gradient };
    expect(scaleFits(scale, measuredBounds(larger, scale, rows))).toBe(false);
  }
});
