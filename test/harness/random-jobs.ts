import fc from "fast-check";
import { expect } from "vitest";
import { fit } from "./local.js";
import { MemoryS3, memoryCloud } from "./memory-cloud.js";
import { namedError } from "./simulated-aws.js";
import { mixedTable } from "./tables.js";

const sometimes = (...values) => fc.constantFrom(undefined, undefined, ...values);
const plain = (options) => JSON.parse(JSON.stringify(options));
const boostingKinds = fc.constantFrom(
  ...["squared", "absolute", "huber", "quantile", "poisson", "gamma", "tweedie"].map((objective) => ({
    classes: 0,
    objective,
    increasing: ["b"],
  })),
  { classes: 0, objective: "quantile", quantile: 0.2 },
  { classes: 2, metrics: ["auc", "error"], monitor: "auc", classWeights: "balanced" },
  ...["trees", "diagonal", "full"].map((multiclass) => ({ classes: 3, multiclass, metrics: ["accuracy"] })),
);
const shared = {
  maxLeaves: sometimes(7),
  minGainFraction: sometimes(0.02),
  minLocalGainFraction: sometimes(0.1),
  minSplitWeight: sometimes(60),
  featureWeights: sometimes({ town: 0.3 }),
  weight: sometimes("w"),
  rowSample: sometimes(0.6),
  featureSample: sometimes(0.7),
  nodeFeatureSample: sometimes(0.6),
  binning: sometimes("equalWidth"),
  binSampleRows: sometimes(90),
  maxBins: fc.constantFrom(9, 300),
  nodeQuantiles: sometimes(true),
  seed: fc.nat(),
};

const ways = {
  way: sometimes({ parallel: "feature" }, { parallel: "feature" }, { reducers: 2 }, { reducers: 5 }),
  storage: sometimes("sparse", "sparse"),
};

const BOOSTERS = {
  kinds: boostingKinds,
  fixed: { trees: 4, learningRate: 0.8, plateauThreshold: 0.05, minLeafRows: 3 },
  options: fc.record({
    ...shared,
    maxDepth: fc.constantFrom(2, 4),
    maxLeafValue: sometimes(0.4),
    earlyStopping: sometimes(1),
    plateauPatience: sometimes(1),
  }),
  batching: fc.record({ ...ways, histogramMemory: sometimes(0.05) }),
};

export const FORESTS = {
  kinds: fc.constantFrom(
    { classes: 0, algorithm: "forest", trees: 3, metrics: ["mae"] },
    { classes: 0, algorithm: "tree", l2: 2 },
    { classes: 2, algorithm: "forest", trees: 3, metrics: ["auc"], classWeights: "balanced" },
    { classes: 3, algorithm: "forest", trees: 3, objective: "gini", nodeFeatureSample: 1 },
    { classes: 3, algorithm: "forest", trees: 2, replacement: false },
    { classes: 3, algorithm: "tree", maxDepth: 12 },
  ),
  options: fc.record({
    ...shared,
    minLeafRows: sometimes(4),
    minCategoryRows: sometimes(3),
    categoryPenalty: sometimes(0),
  }),
  batching: fc.record({
    ...ways,
    subtreeRows: fc.constantFrom(0, 20, 150, "auto"),
    subtreeBatch: sometimes(5),
    treeBatch: sometimes(2),
    histogramMemory: sometimes(0.1),
  }),
};

/** Random options give one model and history: locally in one piece, and in the cloud divided, repeated, stopped and resumed. */
export function expectSameBytesForRandomJobs(numRuns, { kinds, fixed, options, batching } = BOOSTERS) {
  const execution = fc.record({
    partitions: fc.integer({ min: 1, max: 9 }),
    stopAt: fc.nat(90),
    environments: fc.constantFrom(1, 3),
  });
  const property = fc.asyncProperty(
    kinds,
    options,
    execution,
    batching,
    async ({ classes, ...kind }, drawn, { partitions, stopAt, environments }, { way, ...division }) => {
      const data = mixedTable(400, { classes }).replace(/,-([\d.]+)$/gm, ",$1");
      const job = plain({ ...drawn, ...kind, ...fixed, validationFraction: 0.2 });
      const local = await fit(data, { ...job, partitions: 1 });
      const s3 = new MemoryS3();
      s3.put("s3://data/train/part.csv", data);
      let calls = 0;
      const stopping = (_call, run) => (++calls > stopAt ? Promise.reject(namedError("Stopped")) : run());
      await memoryCloud({ s3, around: stopping }).train({ ...job, partitions: 1 + ((partitions + 3) % 9) });
      const twice = async (call, run) =>
        call.state === "PickSplits" || call.payload.lane === 1 ? (await run()) && run() : run();
      const { model, run } = await memoryCloud({ s3, environments, around: twice }).train({
        ...job,
        ...plain({ ...way, ...division }),
        partitions,
      });
      expect(model).toBe(local.text);
      expect(run.history).toEqual(local.result.history);
    },
  );
  return fc.assert(property, { numRuns, endOnFailure: true });
}
