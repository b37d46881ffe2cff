import * as z from "zod";
import { autoOr, type Checked, pick, whole } from "./values.js";

// The options that decide how the work is done. None of them changes a result.

export const executionShape = {
  partitions: autoOr(whole(1, 1_000_000)).describe("How many parts the rows are divided into."),
  threads: autoOr(whole(1, 256)).describe("Threads in this process, or in each lane."),
  memory: autoOr(whole(1, 2 ** 30)).describe("The memory budget in MiB, of this process or of each lane."),
};

export const divisionShape = {
  parallel: z
    .enum(["auto", "data", "feature"])
    .default("auto")
    .describe("Whether each worker has some of the rows, or some of the features."),
  reducers: autoOr(whole(1, 256)).describe("How many share the adding and searching of data-parallel histograms."),
  storage: z
    .enum(["auto", "dense", "sparse"])
    .default("auto")
    .describe("Whether columns are stored whole, or without their commonest value."),
};

export const batchingShape = {
  histogramMemory: autoOr(z.number().gt(0).max(1024)).describe(
    "MiB of histograms in one pass. More nodes wait for the next.",
  ),
  treeBatch: autoOr(whole(1, 10_000)).describe("How many of a forest's trees grow together."),
  subtreeRows: autoOr(whole(0, 2 ** 31)).describe(
    "A node of a forest or tree with so few rows is finished by one worker. 0 is never.",
  ),
  subtreeBatch: autoOr(whole(1, 2 ** 31)).describe("The most sub-trees whose rows move in one pass."),
};

export type ExecutionOptions = Checked<typeof executionShape>;
export type DivisionOptions = Checked<typeof divisionShape>;
export type BatchingOptions = Checked<typeof batchingShape>;

export const divisionOptions = (job: DivisionOptions): DivisionOptions => pick(job, divisionShape);
export const batchingOptions = (job: BatchingOptions): BatchingOptions => pick(job, batchingShape);
