import * as z from "zod";
import { MOST_CATEGORIES } from "../../bins/dictionary.js";
import { InputError } from "../../errors.js";
import { MOST_CLASSES } from "../../model/format.js";
import { type Dialect, FORMATS } from "../../table/dialect.js";
import { keyOf, toText } from "../envelope.js";
import { learningShape } from "../options/learning.js";
import { type Store, within } from "../store.js";
import type { Workplace } from "../workplace.js";

export const MANIFEST = "encoding.json";
export const ENCODING_VERSION = 1;
export const PART_NAME = /^partitions\/[0-9a-f]{24}\.codes$/;

const amount = z.number().int().min(0);
const areDistinct = (names: readonly string[]): boolean => new Set(names).size === names.length;
const names = z.array(z.string());
const column = { name: z.string(), missing: amount, usual: amount.optional() };
const { maxBins, nodeQuantiles, binning, maxCategories, binSampleRows } = learningShape;

/** The learning options that shape the bins. */
export const binOptionsSchema = z.object({ maxBins, nodeQuantiles, binning, maxCategories, binSampleRows });

const featureSchema = z.discriminatedUnion("type", [
  z.object({
    ...column,
    type: z.enum(["number", "date", "boolean"]),
    zeros: amount,
    cuts: z
      .array(z.number())
      .max(65534)
      .refine((cuts) => cuts.every((cut, at) => at === 0 || cut > cuts[at - 1])),
  }),
  z
    .object({
      ...column,
      type: z.literal("category"),
      distinct: amount,
      categories: names.max(MOST_CATEGORIES).refine(areDistinct),
      counts: z.array(amount),
    })
    .refine(({ categories, counts }) => counts.length === categories.length),
]);

const manifestSchema = z.object({
  formatVersion: z.literal(ENCODING_VERSION),
  label: z.string(),
  weight: z.string().optional(),
  classes: names.min(2).max(MOST_CLASSES).optional(),
  options: binOptionsSchema,
  missing: names.optional(),
  /** Of the first file that the bins came from. */
  reading: z.object({
    format: z.enum(FORMATS),
    columns: names,
    folderColumns: names.optional(),
    encoding: z.string().optional(),
    decimalMark: z.enum([".", ","]).optional(),
    dateOrder: z.enum(["dayFirst", "monthFirst"]).optional(),
  }),
  /** The rows that the features' counts are of, and about how many of them the cuts came from. */
  countedRows: amount.min(1),
  sampleRows: amount,
  warnings: names,
  badRows: z.enum(["fail", "skip"]),
  /** By feature, if these rows are not the counted ones. */
  missingCells: z.array(amount).optional(),
  features: z.array(featureSchema).min(1),
  partitions: z.array(
    z.object({
      file: z.string().regex(PART_NAME),
      blocks: z.array(z.tuple([amount.min(1), amount.min(1), amount])),
    }),
  ),
});

/** The contents of `encoding.json`. A block is listed with its bytes, its rows and its sparse entries. */
export type Manifest = z.output<typeof manifestSchema>;

const SIGNATURE = '{\n  "fanwood": "encoded data",\n';

/** A line for each feature and each partition. */
export function formatManifest({ features, partitions, ...header }: Manifest): string {
  const fields = Object.entries(header).flatMap(([name, value]) =>
    value === undefined ? [] : `  "${name}": ${JSON.stringify(value)},\n`,
  );
  const list = (name: string, items: readonly unknown[]): string =>
    `  "${name}": [\n${items.map((item) => `    ${JSON.stringify(item)}`).join(",\n")}\n  ]`;
  return `${SIGNATURE}${fields.join("")}${list("features", features)},\n${list("partitions", partitions)}\n}\n`;
}

/** Undefined if it is some other file of that name. */
export async function readManifest(store: Store, address: string): Promise<Manifest | undefined> {
  const text = toText(await store.read(address));
  if (!/^\s*\{\s*"fanwood":\s*"encoded data"/.test(text)) return undefined;
  let json: { formatVersion?: number };
  try {
    json = JSON.parse(text);
  } catch (cause) {
    throw new InputError(`${address} is damaged: it is not valid JSON.`, { cause });
  }
  if ((json.formatVersion ?? 0) > ENCODING_VERSION)
    throw new InputError(
      `${address} has format version ${json.formatVersion}, and this Fanwood reads up to ${ENCODING_VERSION}. Upgrade it.`,
    );
  const parsed = manifestSchema.safeParse(json);
  if (!parsed.success) throw new InputError(`${address} is damaged at ${parsed.error.issues[0].path.join(".")}.`);
  return parsed.data;
}

const binsKeys = new WeakMap<Manifest["features"], string>();

/** Of all that gives the stored numbers their meaning. */
export function binsKey({ label, weight, classes, features }: Omit<Manifest, "partitions">): string {
  const bins = (feature: (typeof features)[number]): unknown[] => [
    feature.name,
    feature.type,
    feature.usual,
    feature.type === "category" ? feature.categories : feature.cuts,
  ];
  if (!binsKeys.has(features)) binsKeys.set(features, keyOf(label, weight, classes, features.map(bins)));
  return binsKeys.get(features) as string;
}

/** Encoded rows stand in for the table that they came from. */
export function dialectOf({ reading }: Manifest, copy: string): Dialect {
  return { ...reading, encoded: copy };
}

/** A job reads its own copy, by a name that is unique in it. */
export const manifestAddress = (job: string, copy: string): string => within(job, `encoding-${copy}.json`);

export function readManifestCopy(place: Workplace, job: string, copy: string): Promise<Manifest> {
  return place.document(manifestAddress(job, copy));
}
