import fc from "fast-check";
import { expect, test } from "vitest";
import { loadModel } from "../../../index.js";
import { fit, leavesOf, PLAIN } from "../../harness/local.js";
import { memoryCloud } from "../../harness/memory-cloud.js";
import { scratchFile } from "../../harness/scratch.js";
import { csv, publicData, randomSource } from "../../harness/tables.js";
import { gainOf } from "../../harness/twin.js";

function table(rows, seed) {
  const random = randomSource(seed);
  const column = (write) => Array.from({ length: rows }, (_, row) => write(row));
  const [a, b, c] = [14, 11, 17].map((values) => column(() => Math.floor(values * random())));
  return { a, b, c, y: column((row) => Math.sin(a[row] * b[row] * 0.1) * 3 + Math.exp(c[row] / 8) + random()) };
}

/** Splits the leaf with the best gain, one at a time. Returns the rows of each leaf. */
function bestFirstTwin(columns, base, { maxLeaves, maxDepth = 99 }) {
  const search = (rows, depth) => {
    let best = { rows, depth, gain: 0 };
    for (const feature of depth < maxDepth ? ["a", "b", "c"] : []) {
      for (let cut = 1; cut < 17; cut++) {
        const sides = [rows.filter((row) => row[feature] < cut), rows.filter((row) => row[feature] >= cut)];
        const gain = sides.some((side) => side.length === 0) ? 0 : gainOf(...sides, 1);
        if (gain > best.gain) best = { rows, depth, gain, sides };
      }
    }
    return best;
  };
  const leaves = [
    search(
      columns.y.map((y, at) => ({ a: columns.a[at], b: columns.b[at], c: columns.c[at], g: base - y, h: 1 })),
      0,
    ),
  ];
  while (leaves.length < maxLeaves && leaves.sort((x, y) => y.gain - x.gain)[0].gain > 0) {
    const { sides, depth } = leaves.shift();
    leaves.push(...sides.map((side) => search(side, depth + 1)));
  }
  return leaves.map(({ rows }) => ({
    rows: rows.length,
    value: -rows.reduce((sum, { g }) => sum + g, 0) / (rows.length + 1),
  }));
}

test.each([{ maxLeaves: 2 }, { maxLeaves: 9 }, { maxLeaves: 40 }, { maxLeaves: 40, maxDepth: 6 }, { maxLeaves: 900 }])(
  "leaf-wise growth gives the best-first twin's leaves: %o",
  async (limits) => {
    const columns = table(500, limits.maxLeaves);
    const { json } = await fit(csv(columns), { ...PLAIN, l2: 1, ...limits });
    const inOrder = (leaves) => leaves.toSorted((x, y) => x.value - y.value);
    const expected = inOrder(bestFirstTwin(columns, json.baseMargins[0], limits));
    expect(inOrder(leavesOf(json.trees[0]))).toMatchObject(
      expected.map(({ rows, value }) => ({ rows, value: expect.closeTo(value, 9) })),
    );
  },
);

test("a 255-leaf tree takes on average at most its depth + 3 fan-outs", async () => {
  const { s3, aws, train } = memoryCloud({ props: { lanes: 2 } });
  s3.put("s3://data/train/part.csv", csv(table(6000, 1)));
  const model = await train({ trees: 6, maxLeaves: 255, minLeafRows: 2, l2: 0 });
  const { leaves, depth } = (await loadModel(scratchFile(model.model, "model.json"))).inspect();
  console.info(`255 leaves: ${aws.entered("BuildHistograms") / 6} fan-outs for a mean depth of ${depth.mean}`);
  expect(leaves.least).toBe(255);
  expect(aws.entered("BuildHistograms") / 6).toBeLessThanOrEqual(depth.mean + 3);
});

test("level-wise growth under a limit on leaves fills the levels in turn", async () => {
  const { output } = await fit(csv(table(500, 1)), { ...PLAIN, growth: "level", maxLeaves: 10 });
  expect((await loadModel(output)).inspect()).toMatchObject({ leaves: { most: 10 }, depth: { most: 4 } });
});

// The root's error is 20,404 and its gain 20,000. Its children have errors of 4 and 400, and gains as large.
const STEPS = csv({ x: [1, 2, 3, 4, 5, 6, 7, 8], w: [1, 1, 1, 1, 1, 1, 1, 1], y: [-1, -1, 1, 1, 90, 90, 110, 110] });

test.each([
  [{ minGainFraction: 0.019 }, 3],
  [{ minGainFraction: 0.02 }, 2],
  [{ minGainFraction: 0.5, minLocalGainFraction: 0.99 }, 4],
  [{ minLocalGainFraction: 0.99 }, 1],
  [{ minGain: 4 }, 3],
  [{ minSplitRows: 5 }, 2],
  [{ minSplitRows: 9 }, 1],
  [{ minSplitWeight: 4, weight: "w" }, 4],
  [{ minSplitWeight: 4.5, weight: "w" }, 2],
  [{ featureWeights: { x: 0 } }, 1],
])("%o leaves %d leaves", async (options, leaves) => {
  expect(leavesOf((await fit(STEPS, { ...PLAIN, ...options, partitions: 3, threads: 1 })).json.trees[0])).toHaveLength(
    leaves,
  );
});

test("a feature-weights file goes by the columns' order, and the gain that is tested is the plain one", async () => {
  const options = { ...PLAIN, maxDepth: 1, minGain: 30, featureWeightsFile: scratchFile("1\n0.01\n0.1\n") };
  const { json } = await fit("y,good,poor\n0,1,1\n0,2,2\n10,3,2\n10,4,2\n", options);
  expect(json.trees[0].nodes[0]).toMatchObject({ feature: "poor", gain: expect.closeTo(100 / 3, 9) });
  await expect(fit("y,x\n1,2\n", options)).rejects.toThrow("has 3 numbers for the 2 columns");
});

test("boosted_trees' published tree comes out of one round", async (context) => {
  const options = {
    ...PLAIN,
    label: undefined,
    maxDepth: 5,
    minGainFraction: 0.01,
    maxBins: 1000,
    categorySmoothing: 0,
    categoryPenalty: 0,
  };
  const { json } = await fit(publicData(context, "auto-mpg/train_data.txt"), {
    ...options,
    headerFile: publicData(context, "auto-mpg/header.txt"),
  });
  expect(json.trees[0].nodes[0]).toMatchObject({
    feature: "cylinders",
    cut: expect.closeTo(5.5, 5),
    gain: expect.closeTo(7477.8003, 3),
  });
  const leaves = leavesOf(json.trees[0]).map(
    ({ value, rows }) => `${(value + json.baseMargins[0]).toFixed(3)} ${rows}`,
  );
  expect(leaves.sort()).toEqual([
    "13.822 76",
    "17.119 21",
    "18.961 74",
    "23.022 50",
    "26.182 39",
    "28.353 17",
    "32.654 13",
    "35.633 9",
  ]);
});

test("features drawn for each node differ between nodes", async () => {
  const { json } = await fit(csv(table(500, 1)), { trees: 12, maxDepth: 3, nodeFeatureSample: 0.3 });
  expect(new Set(json.trees.map(({ nodes }) => nodes[0].feature)).size).toBe(3);
  expect(
    json.trees.filter(({ nodes }) => new Set(nodes.flatMap((node) => node.feature ?? [])).size > 1).length,
  ).toBeGreaterThan(9);
});

test("no monotone constraint is ever broken", async () => {
  const options = fc.record({
    objective: fc.constantFrom("squared", "absolute", "quantile", "huber", "poisson", "logistic"),
    maxLeaves: fc.constantFrom(undefined, 20),
    l1: fc.constantFrom(0, 2),
    maxLeafValue: fc.constantFrom(undefined, 0.5),
    rowSample: fc.constantFrom(1, 0.6),
    seed: fc.nat(99),
  });
  await fc.assert(
    fc.asyncProperty(options, async (drawn) => {
      const { a, b, c, y } = table(250, drawn.seed);
      const data = csv({
        a: a.map((value, row) => (row % 9 ? value : null)),
        b,
        c,
        y: y.map((value) => (value + 3) / 16),
      });
      const { predict } = await fit(data, {
        ...drawn,
        trees: 4,
        learningRate: 0.7,
        minLeafRows: 1,
        increasing: ["a"],
        decreasing: ["c"],
      });
      for (const other of [0, 4, 9]) {
        const rising = await predict(Array.from({ length: 15 }, (_, value) => ({ a: value, b: other, c: 2 * other })));
        const falling = await predict(
          Array.from({ length: 18 }, (_, value) => ({ a: other || null, b: 9 - other, c: value })),
        );
        expect(rising).toEqual(rising.toSorted((low, high) => low - high));
        expect(falling).toEqual(falling.toSorted((low, high) => high - low));
      }
    }),
    { numRuns: 25 },
  );
});
