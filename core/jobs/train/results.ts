import { deflateRawSync, inflateRawSync } from "node:zlib";
import type { Address } from "../../kernels/exports.js";
import type { Kernels } from "../../kernels/kernels.js";
import { ForestKernels } from "../../learn/forest/forest-kernels.js";
import { type HistogramPass, searchForestSection } from "../../learn/forest/node-histograms.js";
import { addHistograms, addMeasures, type Measures, NO_MEASURES, type PassResult } from "../../learn/pass.js";
import { type Problem, treesPerRound } from "../../learn/problem.js";
import { searchSection } from "../../learn/shard-search.js";
import { addRuns } from "../../learn/sparse-runs.js";
import { type AnyPass, sectionsOf } from "../../learn/trainer.js";
import { fromJson, pack, toJson, unpack } from "../envelope.js";

// A pass's results between workers. Stored, they leave out empty cells and leading zeros.

export type Result = PassResult & { readonly isCompact?: boolean };

export function packResult(kernels: Kernels, { measures, histograms, runs }: PassResult, address: Address): Uint8Array {
  return kernels.borrow([(9 / 8) * histograms.length + 8], (out) =>
    pack(null, [
      deflateRawSync(toJson(measures), { level: 1 }),
      kernels.u8(out, kernels.call.compactCells(address, histograms.length, out)),
      ...runs,
    ]),
  );
}

export function unpackResult(bytes: Uint8Array): Result {
  const [measures, histograms, ...runs] = unpack(bytes).attachments;
  return { measures: fromJson(inflateRawSync(measures)), histograms, runs, isCompact: true };
}

/** What one sharded reducer needs of a result, and where that starts in it. */
export function sectionOf(
  problem: Problem,
  pass: AnyPass,
  { measures, histograms, runs }: PassResult,
  section: number,
): [PassResult, number] {
  const { ends } = sectionsOf(problem, pass);
  const [start, trees] = [ends[section - 1] ?? 0, treesPerRound(problem)];
  return [
    {
      measures,
      histograms: histograms.subarray(start, ends[section]),
      runs: runs.slice(section * trees, (section + 1) * trees),
    },
    start,
  ];
}

/** Adds up results of so many `bytes` as they come, and lends their sum to `use`. */
export async function withSum<Value>(
  kernels: Kernels,
  problem: Problem,
  bytes: number,
  results: Iterable<Result> | AsyncIterable<Result>,
  use: (sum: PassResult, address: Address) => Value,
): Promise<Value> {
  let [measures, runs]: [Measures, readonly Uint8Array[]] = [NO_MEASURES, []];
  const address = kernels.allocateZeros(bytes);
  try {
    const histograms = kernels.u8(address, bytes);
    for await (const result of results) {
      measures = addMeasures(measures, result.measures);
      runs = addRuns(kernels, problem, runs, result.runs);
      if (!result.isCompact) addHistograms(kernels, address, result.histograms);
      else
        kernels.borrow([result.histograms.length], (compact) => {
          kernels.write(compact, result.histograms);
          kernels.call.addCompact(address, compact, result.histograms.length);
        });
    }
    return use({ measures, histograms, runs }, address);
  } finally {
    kernels.free(address);
  }
}

/** One sharded reducer: adds up its section of all results, and searches it. The first also passes on the rest. */
export function reduceSection(
  kernels: Kernels,
  problem: Problem,
  pass: AnyPass,
  section: number,
  sources: Iterable<Result> | AsyncIterable<Result>,
): Promise<PassResult> {
  const { ends, lead: firstLead } = sectionsOf(problem, pass);
  const lead = section === 0 ? firstLead : 0;
  return withSum(kernels, problem, ends[section] - (ends[section - 1] ?? 0), sources, (sum, address) => {
    const proposals =
      "task" in pass
        ? searchForestSection(new ForestKernels(kernels, problem), pass as HistogramPass, section, address)
        : searchSection(kernels, problem, pass, problem.division.ranges[section], sum, address + lead);
    return {
      measures: { ...(section === 0 ? sum.measures : NO_MEASURES), proposals },
      histograms: sum.histograms.slice(0, lead),
      runs: [],
    };
  });
}
