import fc from "fast-check";
import { expect, test } from "vitest";
import { Kernels } from "../../../core/kernels/kernels.js";
import { HistogramLayout } from "../../../core/learn/histogram-layout.js";
import { SplitFinder } from "../../../core/learn/split-finder.js";
import { fillSides } from "../../../core/learn/tree.js";
import { randomSource } from "../../harness/tables.js";
import { gainOf } from "../../harness/twin.js";

const kernels = new Kernels();

/** `cells` are (gradient, hessian, rows), with missing first. */
function search(type, cells, settings = {}) {
  const feature =
    type === "number" ? { type, cuts: Array(cells.length - 2).fill(0) } : { type, categories: cells.slice(1) };
  const defaults = {
    l1: 0,
    l2: 0,
    minLeafRows: 1,
    minLeafHessian: 0,
    minCategoryRows: 1,
    categorySmoothing: 0,
    nodeFeatures: 1,
    nodeBins: 0,
    categoryPenalty: 0,
  };
  const histogram = kernels.copyIn(BigInt64Array.from(cells.flat(), BigInt));
  const node = {
    histogram,
    layout: new HistogramLayout([feature], [0]),
    scales: [{ gradient: 1, hessian: 1 }],
    bounds: [-1e9, 1e9],
    noise: 0,
  };
  // A bound that never binds sends the same cells through the general search, which has to agree.
  const [fast, general] = [undefined, 1e9].map((maxLeafValue) =>
    new SplitFinder(kernels, {
      features: [feature],
      baseMargins: [0],
      settings: { ...defaults, ...settings, maxLeafValue },
    }).search(node, [0]),
  );
  expect(general?.gain ?? 0).toBeCloseTo(fast?.gain ?? 0, 7);
  return fast;
}

function twinGain(cells, goesLeft, { l2, minLeafRows }) {
  const sides = [true, false].map((side) => cells.filter((_, code) => goesLeft(code) === side));
  if (sides.some((side) => side.reduce((rows, cell) => rows + cell[2], 0) < minLeafRows)) return 0;
  return gainOf(...sides.map((side) => side.map(([g, h]) => ({ g, h }))), l2);
}

function expectBest(split, cells, candidates, settings) {
  const best = Math.max(0, ...candidates.map((goesLeft) => twinGain(cells, goesLeft, settings)));
  expect(split?.gain ?? 0).toBeCloseTo(best, 7);
  if (!split) return;
  const sides = new Uint8Array(cells.length);
  fillSides(split.rule, sides);
  expect(twinGain(cells, (code) => sides[code] === 1, settings)).toBeCloseTo(best, 7);
  const [gradient, hessian, rows] = [0, 1, 2].map((at) =>
    cells.reduce((sum, cell, code) => sum + sides[code] * cell[at], 0),
  );
  expect(split.left).toMatchObject({ steps: [expect.closeTo(-gradient / (hessian + settings.l2), 12)], hessian, rows });
}

const cell = fc.oneof(
  fc.constant([0, 0, 0]),
  fc.tuple(fc.integer({ min: -99, max: 99 }), fc.integer({ min: 1, max: 50 }), fc.integer({ min: 1, max: 4 })),
);

test("the best cut and side for missing equal an exhaustive twin's", () => {
  const settings = fc.record({ l2: fc.nat(3), minLeafRows: fc.integer({ min: 1, max: 5 }) });
  fc.assert(
    fc.property(fc.array(cell, { minLength: 2, maxLength: 14 }), settings, (cells, rules) => {
      const candidates = cells.flatMap((_, last) =>
        [true, false].map((missing) => (code) => (code === 0 ? missing : code <= last)),
      );
      expectBest(search("number", cells, rules), cells, candidates, rules);
    }),
    { numRuns: 400 },
  );
});

test("without smoothing, the best set of categories equals the best of all subsets", () => {
  fc.assert(
    fc.property(fc.array(cell, { minLength: 2, maxLength: 7 }), (cells) => {
      const subsets = Array.from({ length: 2 ** cells.length }, (_, set) => (code) => ((set >> code) & 1) === 1);
      const split = search("category", cells);
      expectBest(split, cells, subsets, { l2: 0, minLeafRows: 1 });
      expect(split?.rule.codes ?? []).not.toContain(0);
    }),
    { numRuns: 200 },
  );
});

test("thousands of categories are cut as in the order of their means, also if most are alike or one is far off", () => {
  for (const meanOf of [
    (code) => (code * 7919) % 1000,
    (code) => (code % 50 ? code % 3 : 1000 + code),
    (code) => (code === 9 ? 1e5 : (code * 31) % 997),
  ]) {
    const cells = Array.from({ length: 3000 }, (_, code) => (code ? [meanOf(code), 2 ** 20, 1] : [0, 0, 0]));
    const inOrder = [cells[0], ...cells.slice(1).sort(([a], [b]) => a - b)];
    expect(search("category", cells).gain).toBe(search("number", inOrder).gain);
  }
});

test("a cut falls in the middle of a run of empty bins, and a tie goes to the lower cut", () => {
  const none = [0, 0, 0];
  expect(search("number", [none, [-1, 1, 1], none, none, none, none, [1, 1, 1]]).rule.lastCode).toBe(3);
  expect(search("number", [none, [-1, 1, 1], [0, 1, 1], [1, 1, 1]]).rule.lastCode).toBe(1);
});

test("a category that is too rare goes with missing, whatever its gradient", () => {
  const cells = [
    [0, 0, 0],
    [-50, 10, 10],
    [50, 10, 10],
    [60, 10, 10],
    [-9, 1, 1],
    [30, 1, 1],
  ];
  expect(search("category", cells, { minCategoryRows: 5 }).rule.codes).toEqual([1]);
  expect(search("category", cells).rule.codes).toEqual([1, 4]);
});

test("leaving out features by their bounds never changes the best split", () => {
  const random = randomSource(9);
  const features = Array.from({ length: 12 }, (_, at) => ({ type: "number", cuts: Array(3 * at).fill(0) }));
  const layout = new HistogramLayout(features, [...features.keys()]);
  for (let trial = 0; trial < 400; trial++) {
    // From rows that the leading bits see well to rows that they cannot see, with and without a common offset.
    const [unit, hessianUnit, offset] = [2 ** (10 + (trial % 40)), 2 ** (8 + (trial % 43)), [0, 1, 50][trial % 3]];
    const cells = new BigInt64Array(layout.bytes / 8);
    for (let row = 2 + Math.floor(90 * random()); row > 0; row--) {
      const hessian = 0.01 + random();
      const sums = [(offset * hessian + random() - 0.5) * unit, hessian * hessianUnit, 1].map((sum) =>
        BigInt(Math.ceil(sum)),
      );
      for (const [feature, { cuts }] of features.entries()) {
        const cell =
          layout.offsetOf(feature) / 8 + 3 * Math.floor((feature % 2) + random() * (cuts.length + 2 - (feature % 2)));
        for (const [at, sum] of sums.entries()) cells[cell + at] += sum;
      }
    }
    const scales = [{ gradient: unit, hessian: hessianUnit }];
    const node = { histogram: kernels.copyIn(cells), layout, scales, bounds: [-1e9, 1e9], noise: 0 };
    const settings = {
      l1: 0,
      l2: [0, 1e-3, 1, 30][trial % 4],
      minLeafRows: 1 + (trial % 7),
      minLeafHessian: 0,
      nodeBins: 0,
      categoryPenalty: 0,
    };
    const [bounded, whole] = [undefined, features.map(() => 1)].map((featureWeights) =>
      new SplitFinder(kernels, { features, baseMargins: [0], settings, featureWeights }).search(node, layout.features),
    );
    expect(bounded).toEqual(whole);
  }
});
