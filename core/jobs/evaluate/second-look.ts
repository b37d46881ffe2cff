import { type ByClass, RangeSweep, type Sweep } from "../../evaluate/ranking.js";
import { tallySpread } from "../../evaluate/regression.js";
import { type StoredTally, Tally } from "../../evaluate/tally.js";
import { lowerBound } from "../../lower-bound.js";
import { asDoubles, pack, unpack } from "../envelope.js";
import { readAhead } from "../read-ahead.js";
import { within } from "../store.js";
import type { Workplace } from "../workplace.js";
import { FENCE_ROWS, runsAddress } from "./first-look.js";

// What needs a figure of all rows first: the spread of labels around their mean, and the order of scores.

export const SECOND_LOOK = { round: 2, pass: 0 };

/** Up to here, a table's scores are one range, and it needs no Map for its second look. */
export const RANGE_ROWS = 2 ** 18;
/** Every range reads from every run, so a large table gets larger ones. A distinct score takes 80 bytes. */
const LARGEST_RANGE = 2 ** 21;
const PAIR_BYTES = 16;

export interface Brief {
  /** By partition: the rows of each run. */
  readonly runs: readonly (readonly number[])[];
  readonly mean: number;
  /** If there are scores to rank: the classes' weights, all runs' fences, and the scores at which a new range starts. */
  readonly totals?: ByClass;
  readonly fences: Float64Array;
  readonly bounds: Float64Array;
}

export type SecondLook = { readonly tally: StoredTally } | { readonly sweep: Sweep };

/** They depend on the rows alone, so that every partitioning rounds alike. */
export function rangeBounds(probes: Float64Array, rows: number): Float64Array {
  const size = Math.max(RANGE_ROWS, Math.min(LARGEST_RANGE, rows / 128));
  const ranges = Math.min(Math.ceil(rows / size), probes.length);
  probes.sort();
  const bounds = Array.from({ length: ranges - 1 }, (_, at) => probes[Math.floor(((at + 1) * probes.length) / ranges)]);
  return new Float64Array(new Set(bounds));
}

export const unitsOfBrief = ({ totals, bounds, runs }: Brief): number => (totals ? bounds.length + 1 : runs.length);

const briefAddress = (job: string): string => within(job, "brief");

export async function writeBrief({ store }: Workplace, job: string, { fences, bounds, ...rest }: Brief): Promise<void> {
  await store.write(briefAddress(job), pack(rest, [fences, bounds]));
}

export function readBrief(place: Workplace, job: string): Promise<Brief> {
  return place.remember(briefAddress(job), async () => {
    const { header, attachments } = unpack<Brief>(await place.store.read(briefAddress(job)));
    return { ...header, fences: asDoubles(attachments[0]), bounds: asDoubles(attachments[1]) };
  });
}

/** Rows of one partition's runs, counted from its first. */
type Stretch = readonly [partition: number, start: number, end: number];

function readStretches({ store }: Workplace, job: string, stretches: Iterable<Stretch>): AsyncGenerator<Float64Array> {
  return readAhead(stretches, 8, async ([partition, start, end]) => {
    const bytes = await store.read(runsAddress(job, partition), { start: PAIR_BYTES * start, end: PAIR_BYTES * end });
    return asDoubles(bytes.byteOffset % 8 === 0 ? bytes : new Uint8Array(bytes));
  });
}

/** Of every run, the rows between the fences that enclose a range. */
function* stretchesWithin({ runs, fences }: Brief, least: number, beyond: number | undefined): Generator<Stretch> {
  let firstFence = 0;
  for (const [partition, lengths] of runs.entries()) {
    let first = 0;
    for (const rows of lengths) {
      const own = fences.subarray(firstFence, firstFence + Math.ceil(rows / FENCE_ROWS));
      const start = FENCE_ROWS * Math.max(0, lowerBound(own, least) - 1);
      const end = beyond === undefined ? rows : Math.min(rows, FENCE_ROWS * lowerBound(own, beyond));
      if (start < end) yield [partition, first + start, first + end];
      first += rows;
      firstFence += own.length;
    }
  }
}

/** A unit is a range of scores, counted from the highest, or a partition of a regression. */
export async function secondLook(place: Workplace, job: string, brief: Brief, unit: number): Promise<SecondLook> {
  const { totals, bounds, runs, mean } = brief;
  if (totals) {
    const range = bounds.length - unit;
    const [least, beyond] = [range > 0 ? bounds[range - 1] : Number.NEGATIVE_INFINITY, bounds.at(range)];
    const sweep = new RangeSweep(totals);
    for await (const run of readStretches(place, job, stretchesWithin(brief, least, beyond)))
      sweep.add(run, least, beyond);
    return { sweep: sweep.finish() };
  }
  const tally = new Tally(place.kernels);
  let end = 0;
  const stretches = runs[unit].map((rows): Stretch => {
    end += rows;
    return [unit, end - rows, end];
  });
  for await (const pairs of readStretches(place, job, stretches)) {
    const [labels, weights] = [0, 1].map((side) =>
      new Float64Array(pairs.length / 2).map((_, at) => pairs[2 * at + side]),
    );
    tallySpread(tally, labels, weights, mean);
  }
  return { tally: tally.toJSON() };
}
