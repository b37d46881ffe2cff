import { Dictionary, type StoredDictionary } from "../../bins/dictionary.js";
import { mix } from "../../kernels/random.js";
import type { Position } from "../cursor.js";
import { fromJson, toJson } from "../envelope.js";
import { readAhead } from "../read-ahead.js";
import { type Layout, readLayout, textBytes } from "../scan/layout.js";
import { readPlan } from "../scan/scan-plan.js";
import { packSections, readSection } from "../sections.js";
import { within } from "../store.js";
import type { Workplace } from "../workplace.js";
import type { TrainPlan } from "./plan.js";

// Categories are counted exactly. Few enough travel with their partition's profile. More are stored in buckets by their
// hash, and one more Map adds up each bucket by itself and keeps only the commonest.

/** By feature. */
export type WordCounts = readonly (readonly [number, ReadonlyMap<string, number>])[];
type StoredCounts = [feature: number, words: [string, number][]][];

/** About what a word takes in a Map. */
const WORD_BYTES = 128;
const BUCKETS_PER_UNIT = 8;

export const wordsAddress = (job: string, { pass }: Position, source: number | string): string =>
  within(job, `words-${pass}`, source);
export const dictionaryAddress = (job: string, unit: number, { pass }: Position): string =>
  within(job, `dictionaries-${pass}`, unit);
export const sourcesAddress = (job: string, { pass }: Position): string => within(job, `word-sources-${pass}.json`);

/** The most words that one partition may send along, so that the reducer can hold those of all. */
export function inlineWords({ capacity }: TrainPlan, { partitions }: Layout): number {
  return Math.min(2 ** 21, capacity.memory / (4 * WORD_BYTES)) / partitions.length;
}

/** A bucket fits a thread even if the whole text is different words of eight bytes. */
export function dictionaryUnits({ capacity }: TrainPlan, layout: Layout): number {
  const room = Math.min(2 ** 23, capacity.memory / capacity.threads / (2 * WORD_BYTES));
  return Math.min(
    512,
    Math.max(capacity.lanes * capacity.threads, Math.ceil(textBytes(layout) / 8 / room / BUCKETS_PER_UNIT)),
  );
}

function hashOf(word: string): number {
  let hash = 0;
  for (let at = 0; at < word.length; at++) hash = mix(hash, word.charCodeAt(at));
  return hash;
}

export function packWords(plan: TrainPlan, layout: Layout, counts: WordCounts): Uint8Array {
  const buckets = Array.from({ length: BUCKETS_PER_UNIT * dictionaryUnits(plan, layout) }, (): StoredCounts => []);
  for (const [feature, words] of counts) {
    for (const word of words) {
      const bucket = buckets[hashOf(word[0]) % buckets.length];
      if (bucket.at(-1)?.[0] !== feature) bucket.push([feature, []]);
      bucket[bucket.length - 1][1].push(word);
    }
  }
  return packSections(buckets.map(toJson));
}

export function addCounts(total: Map<string, number>, words: Iterable<readonly [string, number]>): void {
  for (const [word, cells] of words) total.set(word, (total.get(word) ?? 0) + cells);
}

function dictionaryIn(dictionaries: Map<number, Dictionary>, feature: number, plan: TrainPlan): Dictionary {
  if (!dictionaries.has(feature)) dictionaries.set(feature, new Dictionary(plan.learning.maxCategories));
  return dictionaries.get(feature) as Dictionary;
}

/** Adds up some buckets of all partitions. */
export async function dictionaryUnit(
  place: Workplace,
  job: string,
  unit: number,
  position: Position,
): Promise<Uint8Array> {
  const plan = await readPlan<TrainPlan>(place, job);
  const sources = await place.document<(number | string)[]>(sourcesAddress(job, position));
  const dictionaries = new Map<number, Dictionary>();
  for (let bucket = BUCKETS_PER_UNIT * unit; bucket < BUCKETS_PER_UNIT * (unit + 1); bucket++) {
    const totals = new Map<number, Map<string, number>>();
    for await (const bytes of readAhead(sources, 32, (source) =>
      readSection(place.store, wordsAddress(job, position, source), bucket),
    )) {
      for (const [feature, words] of fromJson<StoredCounts>(bytes)) {
        if (!totals.has(feature)) totals.set(feature, new Map());
        addCounts(totals.get(feature) as Map<string, number>, words);
      }
    }
    for (const [feature, words] of totals)
      dictionaryIn(dictionaries, feature, plan).add({ distinct: words.size, words: [...words] });
  }
  return toJson([...dictionaries]);
}

/** By feature: the commonest words of all buckets. */
export async function joinDictionaries(
  place: Workplace,
  job: string,
  position: Position,
): Promise<Map<number, Dictionary>> {
  const plan = await readPlan<TrainPlan>(place, job);
  const units = Array(dictionaryUnits(plan, await readLayout(place, job))).keys();
  const dictionaries = new Map<number, Dictionary>();
  for await (const bytes of readAhead(units, 4, (unit) => place.store.read(dictionaryAddress(job, unit, position))))
    for (const [feature, part] of fromJson<[number, StoredDictionary][]>(bytes))
      dictionaryIn(dictionaries, feature, plan).add(part);
  return dictionaries;
}
